title: Risk-sensitive Planning
author: ""
copyright: ""
logo: book/_static/logo.svg

html:
  favicon: book/_static/logo.svg

# The one setting for the book's address, as https://github.com/OWNER/NAME. When it is set, pages
# get Binder and Colab buttons, and Colab gets its install step (book/_ext/launch.py).
repository:
  url: ""
  branch: main

only_build_toc_files: true
exclude_patterns: [".*", build, benchmarks, instructor, submissions, tests, tools, README.md]

execute:
  execute_notebooks: force # A cache would keep old outputs after rfcore changes.
  timeout: 600
  stderr_output: error
  show_tb: true

parse:
  myst_enable_extensions: [amsmath, colon_fence, deflist, dollarmath]

latex:
  use_jupyterbook_latex: false # It is not needed, and would forbid a parallel build.

sphinx:
  recursive_update: true
  extra_extensions:
    - sphinx.ext.autodoc
    - sphinx.ext.napoleon
    - sphinx.ext.viewcode
    - sphinx-mathjax-offline
    - sphinx_proof
  local_extensions:
    rfbook: book/_ext
    dress: book/_ext
    links: book/_ext
    launch: book/_ext
    search: book/_ext
  config:
    nb_execution_raise_on_error: true
    nb_ipywidgets_js: {} # The site's sliders are plain HTML, and no request leaves the page.
    nb_merge_streams: true
    myst_heading_anchors: 3
    myst_dmath_double_inline: true
    autodoc_member_order: bysource
    autodoc_preserve_defaults: true
    autodoc_typehints: none
    napoleon_use_rtype: false
    napoleon_use_param: false
    napoleon_attr_annotations: false
    napoleon_custom_sections: [[Attributes, params_style]]
    default_role: code
    html_static_path: [book/_static]
    html_css_files: [book.css]
    html_js_files: [[book.js, {defer: defer}]]
    templates_path: [book/_ext/templates]
    html_sidebars:
      "**": [navbar-logo, search-button-field, take-away, sbt-sidebar-nav]
    html_context:
      description: >-
        A book of Jupyter notebooks on planning under risk. Move one slider from cautious to bold,
        see the best policy change, and learn to compute them all with entropic risk measures.
    html_show_copyright: false
    html_theme_options:
      logo: {text: Risk-sensitive Planning, alt_text: The book's first page}
      navbar_persistent: [] # Otherwise the chapter menu does not open on a phone.
      footer_content_items: []
