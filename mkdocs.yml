site_name: fastjss
theme: readthedocs
nav:
  - Home: index.md
  - Guides:
      - Planners: planners.md
      - Work lists: work-lists.md
      - Charts and printing: charts.md
      - Questions about a plan: questions.md
      - Resources and links in a plan: resources.md
      - Campaigns: campaigns.md
      - Trade-offs: fronts.md
      - Library users: library.md
      - Dispatching step by step: environment.md
      - Breakdowns: replanning.md
  - Reference:
      - Model and formats: formats.md
      - Named instances: instances.md
      - Methods: methods.md
      - Decoders, PSO and GA: decoders.md
      - Rules, seeds and bounds: rules.md
      - Commands: commands.md
      - Python API: api.md
      - Glossary: glossary.md
      - Limits: limits.md
      - What stays compatible: compatibility.md
  - Background:
      - Results: results.md
      - The five studies: studies.md
      - Architecture and contributing: architecture.md
