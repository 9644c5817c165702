import { driveName } from '../disk/disk.js';
import { at } from '../numbers.js';
import { escapeMarkup } from '../text/markup.js';
import { grid } from './charts/figure.js';
import type { NamedProfile } from './charts/named-profile.js';
import { profileCharts } from './charts/profile.js';
import type { NamedResult } from './inputs.js';
import { resultSections } from './result-sections.js';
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
.wide { display: none; } .narrow { max-width: 510px; }
@media (min-width: 800px) { .wide { display: block; } .narrow { display: none; } }
details { overflow-x: auto; } summary { cursor: pointer; }
table { border-collapse: collapse; font-size: 0.85rem; font-variant-numeric: tabular-nums; overflow-wrap: normal; }
th, td { padding: 3px 10px; text-align: right; border-bottom: 1px solid #e2e2e2; } td { white-space: nowrap; }
td:first-child, th:first-child { text-align: left; }
`;
const NO_RESULTS =
  '<p class="source">To see urgent latency here, save a run with "vio run --out result.json" and add that file to the report.</p>';

function summary({ name, profile }: NamedProfile): string {
  const rows = profileFacts(profile).map(
    ([label, value]) => `<dt>${escapeMarkup(label)}</dt><dd>${escapeMarkup(value)}</dd>`,
  );
  return `<div><h3>${escapeMarkup(name)}</h3><dl>${rows.join('')}</dl></div>`;
}

/** One HTML page with no scripts, which loads nothing else. */
export function renderReport(profiles: readonly NamedProfile[], results: readonly NamedResult[]): string {
  const title = escapeMarkup(driveName(at(profiles, 0).profile.drive));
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
${results.length > 0 ? resultSections(results).join('\n') : NO_RESULTS}
<section>
<h2>The drive</h2>
${grid(profiles.map(summary))}
${grid(profileCharts(profiles))}
</section>
</body>
</html>
`;
}
