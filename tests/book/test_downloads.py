"""The chapters in plain Markdown, as the site and the handout give them."""

import re
import subprocess
import sys

import nbformat
import plain_notebooks
import pytest

from tests.chapters.running import CHAPTERS, ROOT, code_cells, read, text

COMMAND = [sys.executable, ROOT / "book" / "_ext" / "plain_notebooks.py"]
KINDS = "Theorem|Proposition|Lemma|Corollary|Definition|Example|Remark|Exercise"


@pytest.fixture(scope="module")
def written(tmp_path_factory):
    folder = tmp_path_factory.mktemp("plain")
    subprocess.run([*COMMAND, folder], check=True)
    return folder


@pytest.mark.parametrize("path", CHAPTERS, ids=lambda path: path.stem)
def test_a_download_has_no_myst_and_the_numbers_of_the_site(path, site, written):
    page = (site / "notebooks" / f"{path.stem}.html").read_text("utf-8")
    link = f"_sources/notebooks/{path.name}"
    assert f'href="../{link}"' in page
    plain = read(site / link)
    assert plain == read(written / path.name)
    nbformat.validate(plain)
    code = [cell.source for cell in code_cells(plain)]
    assert code[1:] == [cell.source for cell in code_cells(read(path))]

    prose = text(plain)
    assert re.findall(r"\{[\w:]+\}`|(?:```|:::)\{|:label:|\]\(\.\./", prose) == []
    assert prose.count("<summary>Solution") == text(read(path)).count("{solution}")
    for on_the_site, here in (
        (
            rf'"caption-number">({KINDS}) ([\d.]+)',
            rf"(?m)^(?:> )?\*\*({KINDS}) ([\d.]+)",
        ),
        (r'"caption-number">Fig\. ([\d.]+)', r"\*\*Figure ([\d.]+)\.\*\*"),
        (r'"eqno">\(([\d.]+)\)', r"\\tag\{([\d.]+)\}"),
    ):
        assert re.findall(here, prose) == re.findall(on_the_site, page)


def test_a_proof_inside_a_note_and_a_reference():
    numbering = plain_notebooks.Numbering()
    numbering.chapter = 4
    plain = numbering.markdown(
        ":::::{admonition} Aside\n````{prf:proof}\n:class: dropdown\n\n"
        "By {eq}`eq-a`,\n\n$$\nx\n= 1\n$$ (eq-a)\n````\n:::::"
    )
    lines = plain_notebooks.ROLE.sub(numbering.reference, plain).split("\n")
    assert [line.removeprefix("> ") for line in lines if line != "> "] == [
        *("**Aside**", "*Proof.* By (4.1),"),
        *(r"$$\begin{equation*}x = 1 \tag{4.1}\end{equation*}$$", "∎"),
    ]
    with pytest.raises(ValueError, match="eq-b.*names no result"):
        plain_notebooks.ROLE.sub(numbering.reference, "{eq}`eq-b`")


def test_the_sources_are_never_overwritten(monkeypatch, capsys):
    monkeypatch.setattr(plain_notebooks, "write_notebooks", None)
    monkeypatch.setattr(sys, "argv", ["plain_notebooks", str(ROOT / "notebooks")])
    with pytest.raises(SystemExit):
        plain_notebooks.main()
    assert "holds the sources" in capsys.readouterr().err
