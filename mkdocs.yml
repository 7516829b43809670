site_name: vecmx
site_description: Vector error correction models on statsmodels
use_directory_urls: false # The built pages then open from a folder, without a server.

theme:
  name: material
  font: false
  features:
    - content.code.copy
    - navigation.footer
    - navigation.prune
extra_css:
  - wide.css

# It adds the home page, the notebooks and the reference.
hooks:
  - docs/hooks.py
exclude_docs: |
  *.py
  __pycache__/

nav:
  - Home: index.md
  - Tutorial: tutorial.md
  - Guide:
      - data.md
      - reports.md
      - model.md
      - pass-through.md
      - bootstrap.md
      - forecasts.md
      - tables.md
      - tables.md
      - identification.md
      - screening.md
      - pitfalls.md
  - coming-from.md
  - limits.md
  - validation.md
  - bibliography.md
  - architecture.md
  - api.md

validation:
  omitted_files: warn
  unrecognized_links: warn
  anchors: warn

markdown_extensions:
  - attr_list
  - pymdownx.highlight
  - pymdownx.superfences
  - toc:
      permalink: true

plugins:
  - search
  - mkdocstrings:
      handlers:
        python:
          options:
            docstring_style: numpy
            docstring_section_style: list
            extensions: [docs/docstrings.py]
            heading_level: 1
            inherited_members: true
            separate_signature: true
            show_bases: false
            show_labels: false
            show_root_heading: true
            show_source: false
