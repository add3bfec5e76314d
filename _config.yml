title: Reverse Annealing, Quantum and Simulated
author: The revanneal developers
copyright: "2026"
only_build_toc_files: true
exclude_patterns: [_build, build, dist, ".*", ".*/**", "**.ipynb_checkpoints", "chapters/*.ipynb"]

# `python -m tools.book` executes the chapters side by side and fills this cache.
# A plain `jupyter-book build .` executes, one by one, those that it does not find there.
execute:
  execute_notebooks: cache
  timeout: 600
  run_in_temp: true
  stderr_output: error

parse:
  myst_enable_extensions: [amsmath, colon_fence, deflist, dollarmath, smartquotes]

bibtex_bibfiles: [references.bib]

latex:
  use_jupyterbook_latex: false

sphinx:
  local_extensions:
    tools.sphinx_extension: .
  extra_extensions:
    - sphinx.ext.autodoc
    - sphinx.ext.autosummary
    - sphinx.ext.napoleon
    - sphinx.ext.mathjax
    - sphinx-mathjax-offline
    - sphinx_exercise
  config:
    language: en
    myst_heading_anchors: 3
    nb_ipywidgets_js: {}
    nb_merge_streams: true
    nb_mime_priority_overrides: [[html, application/vnd.jupyter.widget-view+json, null]]
    nb_execution_show_tb: true
    nb_code_prompt_show: Show the code
    nb_code_prompt_hide: Hide the code
    bibtex_default_style: plain
    autodoc_member_order: bysource
    autodoc_typehints: none
    napoleon_google_docstring: false
    napoleon_use_rtype: false
    napoleon_use_param: false
    napoleon_custom_sections: [[Attributes, params_style]]
    default_role: literal
    html_context: {default_mode: auto}
    html_theme_options:
      navbar_persistent: []
      home_page_in_toc: true
      use_fullscreen_button: false
      search_bar_text: Search this book
