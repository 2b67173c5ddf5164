# The manual, as a site that is opened from the disk. `python scripts/manual.py` builds it.
site_name: Highground manual
site_dir: help
copyright: Highground is independent of the US Army Corps of Engineers. Its license is GPL-2.0-or-later.
strict: true
validation:
  omitted_files: warn
  absolute_links: warn
  unrecognized_links: warn
  anchors: warn
theme:
  name: material
  font: false  # It would be downloaded.
  icon:
    logo: material/waves
  palette:
    primary: blue grey
  features: [navigation.tabs, navigation.footer, search.highlight, content.code.copy]
plugins:
  - search:
      separator: '[\s\-,:;()\[\]"/]+'  # So that "(EPZ)" is found.
  - offline
extra:
  generator: false
  polyfills: [assets/iframe-worker.js]
extra_css: [assets/manual.css]
markdown_extensions: [pymdownx.superfences, pymdownx.highlight, tables, { toc: { permalink: true } }]
# The theme's source maps, and its search in other languages.
exclude_docs: |
  *.map
  /assets/javascripts/lunr/
not_in_nav: /reference/algorithms/
nav:
  - Home: index.md
  - Tutorials:
      - tutorials/demo.md
      - tutorials/hecras.md
      - tutorials/risk.md
      - tutorials/python.md
  - Guides:
      - guides/install.md
      - guides/lifesim.md
      - guides/study.md
      - guides/floods.md
      - guides/people.md
      - guides/roads.md
      - guides/alternatives.md
      - guides/planning.md
      - guides/risk.md
      - guides/long_runs.md
      - guides/upgrading.md
  - Reference:
      - reference/algorithms/index.md
      - reference/settings.md
      - reference/input.md
      - reference/results.md
      - reference/scripting.md
      - reference/performance.md
      - reference/glossary.md
      - reference/development.md
      - reference/architecture.md
  - Method:
      - method/index.md
      - method/warning.md
      - method/traffic.md
      - method/sheltering.md
      - method/differences.md
      - method/screening.md
      - method/planning.md
      - method/risk.md
      - method/economics.md
      - method/validation.md
      - method/references.md
