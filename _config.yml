title: Repairable
author: The Repairable project
copyright: "2026"
only_build_toc_files: true
# ".*" keeps the build out of .venv.
exclude_patterns: [".*", _build, notebooks, "**.ipynb_checkpoints"]

execute:
  execute_notebooks: force
  # Each notebook must run from any folder.
  run_in_temp: true
  timeout: 300
  stderr_output: error

parse:
  myst_enable_extensions: [colon_fence, deflist, dollarmath, substitution]

# With an address here or in REPAIRABLE_REPOSITORY, pages get buttons for the repository
# and for Binder, and notebooks can install the library.
repository:
  url: ""
  branch: main

bibtex_bibfiles: [book/references.bib]

latex:
  latex_engine: xelatex
  use_jupyterbook_latex: false
  latex_documents:
    targetname: repairable.tex

sphinx:
  extra_extensions:
    - sphinx.ext.autodoc
    - sphinx.ext.napoleon
    - sphinx-mathjax-offline
    - sphinx_exercise
  local_extensions:
    buttons: book/_ext
    edition: book/_ext
    errata: book/_ext
    exhibits: book/_ext
    font_cache: book/_ext
    gallery: book/_ext
    glossary_links: book/_ext
    kernel_profile: book/_ext
    named_tuples: book/_ext
    no_thebe: book/_ext
    parallel_reading: book/_ext
    print_edition: book/_ext
    reader_notebooks: book/_ext
    scoreboard: book/_ext
  recursive_update: true
  config:
    add_module_names: false
    autodoc_default_options: {members: true}
    autodoc_member_order: bysource
    autodoc_typehints: none
    bibtex_default_style: plain
    bibtex_reference_style: author_year
    default_role: py:obj
    html_static_path: [book/_static]
    html_css_files: [book.css]
    html_js_files: [wide-equations.js]
    html_theme_options:
      navbar_persistent: []
    latex_domain_indices: false
    latex_elements:
      extraclassoptions: openany,oneside
      figure_align: H
      papersize: a4paper
      printindex: ""
      tableofcontents: \renewcommand{\contentsname}{Contents}\sphinxtableofcontents
      preamble: |
        \usepackage{caption}
        \captionsetup{labelformat=empty,font=small}
        \setcounter{secnumdepth}{1}
        \setcounter{tocdepth}{1}
    math_numfig: false
    napoleon_attr_annotations: false
    napoleon_use_ivar: true
    nb_execution_show_tb: true
    nb_render_markdown_format: myst
    # In a docstring, backticks mark arguments as well as documented names.
    nitpick_ignore_regex: [["py:(obj|class)", ".*"]]
    # A page's label is also its file name and its citation key. The label wins.
    suppress_warnings: [myst.xref_ambiguous]
    toc_object_entries_show_parents: hide
