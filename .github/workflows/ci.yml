name: CI

on:
  push:
    branches: [main]
  pull_request:
  workflow_dispatch:
    inputs:
      gpu:
        description: Also test on a self-hosted GPU, with this extra
        type: choice
        options: [none, cuda13, cuda12]
        default: none

permissions:
  contents: read

concurrency:
  group: ${{ github.workflow }}-${{ github.event_name }}-${{ github.ref }}
  cancel-in-progress: ${{ github.event_name == 'pull_request' }}

jobs:
  cpu:
    runs-on: ubuntu-latest
    timeout-minutes: 60
    steps:
      - uses: actions/checkout@v4
        with:
          fetch-depth: 0  # pip installs from this clone, and cannot from a shallow one.
          persist-credentials: false
      - uses: actions/setup-python@v5
        with:
          python-version: "3.11"
      - run: .ci/run

  # The newest Python also gets the newest JAX, which has left Python 3.11 behind.
  newest:
    runs-on: ubuntu-latest
    timeout-minutes: 30
    steps:
      - uses: actions/checkout@v4
        with:
          persist-credentials: false
      - uses: actions/setup-python@v5
        with:
          python-version: "3.15"
      # h5py has no wheel for this Python, and is built from source.
      - run: sudo apt-get update && sudo apt-get install -y libhdf5-dev
      - run: make test
        env:
          CI: ""  # Nor has CuPy, so the check against its API may skip.

  # Only by hand, so that no pull request runs its code on someone's workstation.
  gpu:
    if: github.event_name == 'workflow_dispatch' && inputs.gpu != 'none'
    runs-on: [self-hosted, linux, gpu]
    timeout-minutes: 120
    env:
      GPU: ${{ inputs.gpu }}
    steps:
      - uses: actions/checkout@v4
        with:
          persist-credentials: false
      - run: make test
      # With this setting, a GPU that does not work is an error.
      - run: GPUNETS_BACKEND=cuda .venv-dev/bin/gpunets doctor
