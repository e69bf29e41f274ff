# Scrapes, forecasts, commits the store and deploys the site. One workflow does it all, because a
# push made with a workflow's token starts no other.
# Do this once: Settings > Pages > Source > GitHub Actions. On a free account, Pages needs a public
# repository.
name: Publish

on:
  schedule:
    # UTC, and off the hour, when GitHub drops fewest runs.
    - cron: "17 9 * * *"
  push:
    branches: [main, master]
  workflow_dispatch:

concurrency:
  group: publish
  cancel-in-progress: false

permissions: {}

defaults:
  run:
    shell: bash

jobs:
  build:
    runs-on: ubuntu-latest
    timeout-minutes: 180
    permissions:
      contents: write
      pages: read
    outputs:
      status: ${{ steps.run.outputs.status }}
      published: ${{ steps.run.outputs.published }}
      # A re-run keeps the artifacts of earlier attempts, and two of one name cannot be deployed.
      artifact: github-pages-${{ github.run_attempt }}
    steps:
      - uses: actions/checkout@v7
        with:
          # The branch as it is now: a queued run must see what the one before it stored.
          ref: ${{ github.ref }}
          persist-credentials: true

      - uses: actions/setup-python@v7
        with:
          python-version: "3.12"
          cache: pip

      - name: Install
        run: pip install --only-binary ":all:" --no-compile --requirement requirements.txt

      # The last build, so that only what has changed is built again. Without it a run is just slower.
      - uses: actions/cache@v6
        with:
          path: public
          key: site-${{ github.run_id }}-${{ github.run_attempt }}
          restore-keys: site-

      - id: pages
        uses: actions/configure-pages@v6

      - id: run
        name: Run
        env:
          BOLETIM_BASE_URL: ${{ steps.pages.outputs.base_url }}
        run: |
          # Files of your own in public/, such as CNAME, are as committed, not as cached.
          git ls-files -z public | xargs -0 --no-run-if-empty git restore --
          status=0
          boletim run --workers 2 2>&1 | tee "$RUNNER_TEMP/run.log" || status=$?
          echo "status=$status" >> "$GITHUB_OUTPUT"
          # 3 means published, with failures: deploy first, turn red after.
          if [ "$status" = 0 ] || [ "$status" = 3 ]; then echo "published=true" >> "$GITHUB_OUTPUT"; fi
          {
            echo "### Boletim ended with status $status"
            echo
            { tail -n 30 "$RUNNER_TEMP/run.log"; echo; boletim status 2>&1 || true; } | sed 's/^/    /'
          } >> "$GITHUB_STEP_SUMMARY"

      # Even a day with no news records its run, which keeps GitHub from pausing the schedule.
      - name: Commit
        run: |
          stores=()
          for store in store topics/*/store; do if [ -d "$store" ]; then stores+=("$store"); fi; done
          [ "${#stores[@]}" != 0 ] || exit 0
          git config user.name "github-actions[bot]"
          git config user.email "41898282+github-actions[bot]@users.noreply.github.com"
          git add "${stores[@]}"
          if git diff --cached --quiet; then exit 0; fi
          git commit --quiet --message "Store the run of $(date -u +%F)"
          for _ in 1 2 3 4 5; do
            if git push --quiet origin "HEAD:$GITHUB_REF_NAME"; then exit 0; fi
            git pull --quiet --rebase origin "$GITHUB_REF_NAME" || break
          done
          echo "The store could not be pushed, so nothing was deployed. Rerun the workflow." |
            tee -a "$GITHUB_STEP_SUMMARY"
          exit 1

      # Each line of an optional examples.txt names a preset and a past date to publish beside the site.
      - id: examples
        name: Examples
        if: steps.run.outputs.published && hashFiles('examples.txt')
        continue-on-error: true
        env:
          SITE: ${{ steps.pages.outputs.base_url }}
        run: |
          mkdir -p public/examples
          while read -r preset day; do
            boletim init "$RUNNER_TEMP/$preset" --preset "$preset"
            boletim run --project "$RUNNER_TEMP/$preset" --as-of "$day" --workers 2 \
              --base-url "${SITE%/}/examples/$preset/" < /dev/null ||
              echo "The example $preset had failures." >> "$GITHUB_STEP_SUMMARY"
            if [ -d "$RUNNER_TEMP/$preset/public" ]; then
              rm -rf "public/examples/$preset"
              cp -R "$RUNNER_TEMP/$preset/public" "public/examples/$preset"
            fi
          done < examples.txt

      - if: steps.run.outputs.published
        uses: actions/upload-pages-artifact@v5
        with:
          name: github-pages-${{ github.run_attempt }}
          path: public

  deploy:
    needs: build
    if: needs.build.outputs.published
    runs-on: ubuntu-latest
    permissions:
      pages: write
      id-token: write
    environment:
      name: github-pages
      url: ${{ steps.deployment.outputs.page_url }}
    steps:
      - id: deployment
        uses: actions/deploy-pages@v5
        with:
          artifact_name: ${{ needs.build.outputs.artifact }}

  report:
    needs: [build, deploy]
    if: always() && needs.build.result == 'success'
    runs-on: ubuntu-latest
    steps:
      - name: Report
        env:
          STATUS: ${{ needs.build.outputs.status }}
        run: |
          if [ "$STATUS" != 0 ]; then
            echo "::error::Boletim ended with status $STATUS; the summary of this run says why."
            exit 1
          fi
