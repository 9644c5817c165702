// The report: one HTML page with no scripts, which loads nothing else, so that it can be mailed or kept by a CI server.
// Observable Plot draws the charts as SVG when the page is made. The other files here also give the terminal its words.
import { driveName } from '../disk/disk.js';
import { at } from '../numbers.js';
import { escapeMarkup } from '../text/markup.js';
import { grid } from './charts/figure.js';
import type { NamedProfile } from './charts/named-profile.js';
import { profileCharts } from './charts/profile.js';
import { factList, paragraph } from './html.js';
import type { ReportInputs } from './inputs.js';
import { resultSections } from './result-sections.js';
import { scanSection } from './scan-section.js';
import { profileFacts } from './summary.js';

const STYLE = `
body { font: 16px/1.45 system-ui, sans-serif; color: #1b1b1b; background: #fff; margin: 0 auto; padding: 12px; max-width: 1060px; overflow-wrap: anywhere; }
h1 { font-size: 1.5rem; } h3 { font-size: 1rem; }
h2 { font-size: 1.25rem; margin: 2rem 0 0.3rem; padding-top: 1rem; border-top: 1px solid #ccc; }
.source { color: #555; font-size: 0.92rem; margin-top: 0; }
.verdict { font-size: 1.15rem; }
.warning { background: #fff4d6; border-left: 4px solid #c98a00; padding: 6px 10px; margin: 6px 0; font-size: 0.92rem; }
.grid { display: grid; grid-template-columns: repeat(auto-fit, minmax(min(100%, 400px), 1fr)); gap: 28px 48px; margin: 24px 0; }
.grid figure { max-width: 510px; }
dl { display: grid; grid-template-columns: minmax(6em, min(30%, 10em)) 1fr; gap: 4px 12px; margin: 0; font-size: 0.92rem; }
dt { color: #555; } dd { margin: 0; }
.sentence { grid-column: 1 / -1; order: 1; margin: -10px 0; font-size: 0.92rem; }
figure { margin: 0; break-inside: avoid; } figcaption { font-weight: 600; }
.plot { width: 100%; }
figure p, details p, .legend { font-size: 0.85rem; margin: 2px 0 6px; } figure p, details p { color: #555; }
.legend { display: flex; flex-wrap: wrap; gap: 2px 16px; list-style: none; padding: 0; }
.legend svg { vertical-align: middle; }
.platters { display: grid; grid-template-columns: repeat(auto-fill, minmax(112px, 1fr)); gap: 8px; margin-bottom: 8px; text-align: center; font-size: 0.85rem; }
.wide { display: none; } .narrow { max-width: 510px; }
@media (min-width: 800px) { .wide { display: block; } .narrow { display: none; } }
details { overflow-x: auto; } summary { cursor: pointer; }
table { border-collapse: collapse; font-size: 0.85rem; font-variant-numeric: tabular-nums; overflow-wrap: normal; }
th, td { padding: 3px 10px; text-align: right; border-bottom: 1px solid #e2e2e2; } td { white-space: nowrap; }
td:first-child, th:first-child { text-align: left; }
`;
const NO_RESULTS =
  'To see urgent latency here, save a run with "vio run --out result.json" and add that file to the report.';

function driveSection(profiles: readonly NamedProfile[]): string {
  const summaries = profiles.map(
    ({ name, profile }) => `<div><h3>${escapeMarkup(name)}</h3>${factList(profileFacts(profile))}</div>`,
  );
  return `<section>\n<h2>The drive</h2>\n${grid(summaries)}\n${grid(profileCharts(profiles))}\n</section>`;
}

export function renderReport({ profiles, results = [], scans = [] }: ReportInputs): string {
  const title = escapeMarkup(driveName((profiles[0]?.profile ?? at(scans, 0).scan).drive));
  const sections = [...scans.map(scanSection), ...resultSections(results)];
  return `<!doctype html>
<html lang="en">
<head>
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<meta http-equiv="Content-Security-Policy" content="default-src 'none'; style-src 'unsafe-inline'">
<title>vio report: ${title}</title>
<style>${STYLE}</style>
</head>
<body>
<h1>${title}</h1>
${sections.join('\n') || paragraph('source', NO_RESULTS)}
${profiles.length > 0 ? driveSection(profiles) : ''}
</body>
</html>
`;
}
