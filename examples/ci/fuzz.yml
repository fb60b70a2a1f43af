# One fuzzing campaign, split over the jobs of GitHub Actions. Copy it to .github/workflows/.
name: fuzz

on:
  schedule:
    - cron: "0 2 * * 0"
  workflow_dispatch:

permissions:
  contents: read

jobs:
  shard:
    runs-on: ubuntu-latest
    strategy:
      fail-fast: false
      matrix:
        # If neither 2 nor 3 divides their number, each shard gets every kind of model.
        shard: [1, 2, 3, 4, 5, 6, 7]
    steps:
      - uses: actions/checkout@v4
      - run: cargo install --locked --path cli
      - name: Fuzz this share of the models
        env:
          SEED: ${{ github.run_number }}
          SHARD: ${{ matrix.shard }}/${{ strategy.job-total }}
        run: instar fuzz --seed "$SEED" --models 280000 --shard "$SHARD"
      - name: Keep the shrunk failures
        if: failure()
        uses: actions/upload-artifact@v4
        with:
          name: failures-${{ matrix.shard }}
          path: instar-failures
