# A weekly check on a runner that has the drive attached and vio installed.
# Commit this as .github/workflows/drive.yml, with check-drive.sh and baseline.json at the top of the repository.
name: Drive mechanics
on:
  workflow_dispatch:
  schedule:
    - cron: "0 3 * * 1"
jobs:
  compare:
    runs-on: self-hosted
    steps:
      - uses: actions/checkout@v4
      # DRIVE is a repository variable: a /dev/disk/by-id link, or sim:classic to try the job out.
      - run: sh check-drive.sh "$DRIVE" baseline.json
        env:
          DRIVE: ${{ vars.DRIVE }}
      - uses: actions/upload-artifact@v4
        if: always()
        with:
          name: drive
          path: |
            candidate.json
            compare.xml
            report.html
