site_name: unfolding-workbench
theme:
  name: mkdocs
  highlightjs: false
use_directory_urls: false
hooks: [docs/hooks.py]
exclude_docs: "*.py"
validation:
  anchors: warn
nav:
  - Home: index.md
  - Data: [input.md, size.md]
  - Models of votes: [optimal-classification.md, ideal-points.md, graded-unfolding.md, trajectories.md, latent-trait-mixture.md]
  - Models of preferences: [preference-map.md, perceptual-map.md, vipscal.md, binary-unfolding.md]
  - Results: [interface.md, measures.md, market.md, groups.md, report.md, explorer.md, trust.md]
  - reference.md
  - About: [platforms.md, benchmarks.md, replication.md, papers.md, developing.md]
plugins:
  - search
  - mkdocstrings:
      handlers:
        python:
          options:
            docstring_style: null
            show_root_heading: true
            show_root_full_path: false
            show_source: false
            separate_signature: true
            unwrap_annotated: true
            show_bases: false
            heading_level: 3
            extensions: [docs/hooks.py]
