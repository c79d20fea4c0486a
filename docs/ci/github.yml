# Copy to .github/workflows/psi.yml. Set the repository variable PSI_DEB to the address of psi's .deb.
name: psi
on:
  push:
    branches: [main]
  pull_request:

permissions:
  actions: read
  contents: read
  security-events: write

jobs:
  psi:
    runs-on: ubuntu-latest
    container: debian:12
    steps:
      - name: Install psi
        env:
          PSI_DEB: ${{ vars.PSI_DEB }}
        run: |
          apt-get update && apt-get install -y --no-install-recommends ca-certificates cmake curl gcc git make
          curl -fsSL -o /tmp/psi.deb "$PSI_DEB" && apt-get install -y --no-install-recommends /tmp/psi.deb
      - uses: actions/checkout@v4
      - name: Check
        run: |
          cmake -B build -DCMAKE_EXPORT_COMPILE_COMMANDS=ON
          run-psi -p build --sarif psi.sarif --html psi.html --exit-zero
      - uses: github/codeql-action/upload-sarif@v4
        if: ${{ !cancelled() }} # the results are written even if some file did not compile
        with:
          sarif_file: psi.sarif
      - uses: actions/upload-artifact@v4
        if: ${{ !cancelled() }}
        with:
          name: psi-report
          path: psi.html
