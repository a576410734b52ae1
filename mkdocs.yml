site_name: obstream
site_description: Confidence intervals for the output of a running simulation
site_dir: build/site
use_directory_urls: false  # so that the site can be opened as files
exclude_docs: "*.py*"

theme:
  name: material
  font: false  # the site loads nothing from elsewhere
  features: [navigation.tabs, navigation.footer, content.code.copy]
  palette:
    - {media: "(prefers-color-scheme: light)", scheme: default}
    - {media: "(prefers-color-scheme: dark)", scheme: slate}

validation:
  omitted_files: warn
  absolute_links: warn
  unrecognized_links: warn
  anchors: warn

markdown_extensions:
  - pymdownx.highlight
  - pymdownx.superfences
  - toc: {permalink: true, toc_depth: 3}

plugins:
  - search
  - mkdocstrings:
      handlers:
        python:
          paths: [.]
          options:
            docstring_style: google
            docstring_section_style: list
            extensions: [docs/reference/extension.py]
            filters: ["!^_"]
            heading_level: 3
            inherited_members: true
            members_order: source
            merge_init_into_class: true
            separate_signature: true
            show_bases: false
            show_root_full_path: false
            show_root_heading: true
            show_source: false

nav:
  - Home: index.md
  - Tutorials:
      - tutorials/simpy.md
      - tutorials/two-or-three.md
      - tutorials/output-file.md
      - tutorials/gate-a-build.md
      - tutorials/twin.md
      - tutorials/examples.md
  - How-to guides:
      - how-to/install.md
      - how-to/streams.md
      - how-to/statistics.md
      - how-to/stop.md
      - how-to/check-a-run.md
      - how-to/compare.md
      - how-to/groups.md
      - how-to/vectors.md
      - how-to/replications.md
      - how-to/monitor.md
      - how-to/checkpoints.md
      - how-to/finished-data.md
      - how-to/plots.md
      - how-to/dashboard.md
      - how-to/integrations.md
      - how-to/testbed.md
      - Contributing:
          - how-to/contribute.md
          - how-to/add-a-statistic.md
          - how-to/add-a-store.md
          - how-to/add-a-method.md
          - how-to/add-a-file-form.md
  - Explanation:
      - explanation/trust.md
      - explanation/method.md
      - explanation/critical-values.md
      - explanation/stopping.md
      - explanation/replications.md
      - explanation/comparing.md
      - explanation/monitoring.md
      - explanation/memory.md
      - explanation/inside.md
      - Measurements:
          - explanation/coverage.md
          - explanation/published-results.md
          - explanation/performance.md
  - Reference:
      - reference/api.md
      - reference/statistics.md
      - reference/plot.md
      - reference/testbed.md
      - reference/integrations.md
      - reference/command-line.md
      - reference/file-formats.md
      - reference/cells.md
      - reference/documents.md
      - reference/simulators.md
      - reference/limits.md
      - reference/glossary.md
      - reference/papers.md
