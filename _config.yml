title: Fractional Brownian motion, derived and checked
author: the fbm-book contributors
copyright: "2026"
only_build_toc_files: true
exclude_patterns: [.venv*, _build, marks, notebooks/coursework, tests, "**.ipynb_checkpoints", .pytest_cache]

# Set this to the address of the repository on GitHub. It also turns on the
# repository and Binder buttons.
repository:
  url: ""
  branch: main

execute:
  execute_notebooks: cache
  timeout: 180
  stderr_output: error

parse:
  myst_enable_extensions: [colon_fence, dollarmath, deflist]

html:
  extra_footer: Text under CC BY 4.0, code under the MIT License.
  favicon: book/_static/favicon.svg

latex:
  latex_engine: xelatex
  use_jupyterbook_latex: false
  latex_documents:
    targetname: fbm-book.tex

sphinx:
  recursive_update: true
  extra_extensions:
    - sphinx_proof
    - sphinx_exercise
    - sphinx-mathjax-offline
    - sphinx.ext.autodoc
    - sphinx.ext.napoleon
  local_extensions:
    book_settings: book/_ext
    check_tables: book/_ext
    cover: book/_ext
    execution: book/_ext
    fonts: book/_ext
    links: book/_ext
    live_figures: book/_ext
    notebook_cells: book/_ext
    page_layout: book/_ext
    pdf_link: book/_ext
    plain_notebooks: book/_ext
    print_layout: book/_ext
    results_index: book/_ext
    search: book/_ext
    slides: book/_ext
    subjects: book/_ext
  config:
    language: en
    html_static_path: [book/_static]
    html_css_files: [type.css, book.css]
    # The second attribute keeps Font Awesome from searching each formula for icons.
    html_js_files: [[book.js, {defer: defer, data-observe-mutations: "false"}]]
    templates_path: [book/_ext/templates]
    html_theme_options:
      navbar_persistent: []
      home_page_in_toc: false
      use_fullscreen_button: false
      pygments_light_style: a11y-high-contrast-light
      pygments_dark_style: github-dark-high-contrast
    # A fixed scale: MathJax cannot measure the text in a fold that is closed.
    mathjax3_config:
      chtml: {matchFontHeight: false, scale: 1.03}
      options: {menuOptions: {settings: {inTabOrder: false}}}
    myst_heading_anchors: 3
    numfig_format: {figure: Figure %s}
    prf_realtyp_to_countertyp:
      {proposition: theorem, lemma: theorem, corollary: theorem, definition: theorem, example: theorem}
    nb_execution_raise_on_error: true
    nb_execution_show_tb: true
    nb_merge_streams: true
    # The site has no kernel: sliders use their pre-drawn frames.
    nb_ipywidgets_js: {}
    nb_mime_priority_overrides:
      - [html, application/vnd.jupyter.widget-view+json, null]
    autodoc_typehints: none
    autodoc_member_order: bysource
    napoleon_use_param: false
    napoleon_use_rtype: false
    napoleon_use_ivar: true
    nitpick_ignore_regex:
      - ["py:(class|exc)", "(int|str|tuple|ValueError|numpy.ndarray)"]
    latex_additional_files: [book/_ext/print.sty]
    latex_table_style: [booktabs]
    latex_use_xindy: false
    latex_elements:
      papersize: a4paper
      pointsize: 11pt
      sphinxsetup: hmargin=28mm, vmargin=28mm
      fontpkg: ""
      preamble: '\usepackage{print}'
      figure_align: H
      extraclassoptions: oneside,openany
      makeindex: ""
      printindex: ""
      fncychap: ""
      tableofcontents: '\renewcommand{\contentsname}{Contents}\sphinxtableofcontents'
      fvset: '\fvset{fontsize=\fontsize{9.8}{10.2}\selectfont}'
    latex_domain_indices: false
