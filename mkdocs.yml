site_name: gwqmf
strict: true
use_directory_urls: false
hooks: [docs/site_pages.py]
exclude_docs: |
  *.py
  __pycache__/
theme:
  name: readthedocs
  highlightjs: false
markdown_extensions: [tables, fenced_code, toc]
validation:
  omitted_files: warn
  absolute_links: warn
  unrecognized_links: warn
  anchors: warn
nav:
  - Home: index.md
  - tutorial.md
  - Using it: [data.md, formats.md, banks.md, results.md, report.md, studies.md, performance.md]
  - The algorithms: [emulator.md, departures.md, lean.md, circuits.md, costs.md, paper-map.md]
  - Reference: [commands.md, library.md, architecture.md]
