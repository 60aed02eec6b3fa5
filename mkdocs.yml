site_name: lifeapp
site_description: Life-test inference, classical and Bayesian
# The built pages also open straight from the disk.
use_directory_urls: false
theme:
  name: readthedocs
  # It would be fetched from another site.
  highlightjs: false
extra_css: [site.css]
hooks: [docs/hooks.py]
exclude_docs: |
  *.py
  __pycache__/
validation:
  omitted_files: warn
  absolute_links: warn
  unrecognized_links: warn
  anchors: warn
plugins:
  - search
  - mkdocstrings:
      handlers:
        python:
          options:
            heading_level: 3
            show_root_heading: true
            show_root_full_path: false
            show_source: false
            show_bases: false
            separate_signature: true
            show_signature_annotations: true
            merge_init_into_class: true
            inherited_members: true
            members: false

nav:
  - index.md
  - Guide:
      - A first fit: guide/first-fit.md
      - Your file: guide/file.md
      - Censoring plans: guide/plan.md
      - Priors: guide/priors.md
      - Losses: guide/losses.md
      - Reliability at an age: guide/reliability.md
      - Choosing a distribution: guide/compare.md
      - Two groups: guide/groups.md
      - Accelerated tests: guide/accelerated.md
      - Failure modes: guide/modes.md
      - Warranty returns: guide/forecast.md
      - Stress and strength: guide/strength.md
      - Demonstration tests: guide/demonstration.md
      - Designing a test: guide/design.md
      - Simulation studies: guide/study.md
      - Your own distribution: guide/paper.md
      - Side by side: guide/side-by-side.md
      - Teaching a class: guide/class.md
      - Clinical trials: guide/trial.md
      - Python: guide/python.md
  - Reference:
      - reference/dashboard.md
      - reference/data-files.md
      - reference/cautions.md
      - reference/plans.md
      - reference/models.md
      - reference/covariates.md
      - reference/populations.md
      - reference/combinations.md
      - reference/formulas.md
      - reference/planning.md
      - interface.md
      - reference/python-api.md
  - Methods:
      - methods/classical.md
      - methods/bayes.md
      - methods/groups.md
      - methods/sources.md
  - Project:
      - validation.md
      - performance.md
      - architecture.md
