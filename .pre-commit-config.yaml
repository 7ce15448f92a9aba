# pip install pre-commit && pre-commit install
default_install_hook_types: [pre-commit, pre-push]
repos:
  - repo: local
    hooks:
      - id: ruff-check
        name: ruff check
        language: python
        additional_dependencies: [ruff]
        entry: ruff check --fix --force-exclude
        types_or: [python, pyi, jupyter]
        stages: [pre-commit]
      - id: ruff-format
        name: ruff format
        language: python
        additional_dependencies: [ruff]
        entry: ruff format --force-exclude
        types_or: [python, pyi, jupyter]
        stages: [pre-commit]
      - id: lint
        name: make lint
        language: system
        entry: make lint
        pass_filenames: false
        always_run: true
        stages: [pre-push]
