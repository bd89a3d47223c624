# The site's configuration. `make docs` renders the processed notebooks in _proc with it.
project:
  type: website
  output-dir: _site

execute:
  enabled: false

format:
  html:
    theme: cosmo
    toc: true

website:
  title: tsanalog
  sidebar:
    style: floating
    contents:
      - index.ipynb
      - section: Methods
        contents: methods/*
      - section: Applying them
        contents: apply/*
      - section: Guides
        contents: guides/*
      - section: Core
        contents: core/*
      - reference.ipynb
