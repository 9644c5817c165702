import { driveName } from '../disk/disk.js';
import { at } from '../numbers.js';
import type { Result } from '../workload/result.js';
import { escapeMarkup } from './markup.js';
import { type NamedProfile, profileCharts } from './profile-charts.js';
import { resultCharts } from './result-charts.js';
import { resultHeading } from './results.js';
import { profileFacts } from './summary.js';

const STYLE = `
body { font: 16px/1.45 system-ui, sans-serif; color: #1b1b1b; background: #fff; margin: 0 auto; padding: 12px; max-width: 1120px; overflow-wrap: anywhere; }
h1 { font-size: 1.5rem; } h2 { font-size: 1.2rem; margin-top: 2rem; }
.grid { display: grid; grid-template-columns: repeat(auto-fit, minmax(min(100%, 400px), 1fr)); gap: 28px 40px; }
dl { display: grid; grid-template-columns: 7.5em 1fr; gap: 4px 12px; margin: 0; font-size: 0.92rem; }
dt { color: #555; } dd { margin: 0; }
figure { margin: 0; max-width: 540px; } figcaption { font-weight: 600; }
figure > svg { width: 100%; }
figure p, .legend { font-size: 0.85rem; margin: 4px 0 0; } figure p { color: #555; }
.legend { display: flex; flex-wrap: wrap; gap: 2px 16px; list-style: none; padding: 0; }
.legend svg { vertical-align: middle; }
`;

function summary({ name, profile }: NamedProfile): string {
  const rows = profileFacts(profile).map(
    ([label, value]) => `<dt>${escapeMarkup(label)}</dt><dd>${escapeMarkup(value)}</dd>`,
  );
  return `<section><h2>${escapeMarkup(name)}</h2><dl>${rows.join('')}</dl></section>`;
}

function grid(items: readonly string[]): string {
  return `<div class="grid">\n${items.join('\n')}\n</div>`;
}

/** One HTML page with no scripts, which loads nothing else. */
export function renderReport(profiles: readonly NamedProfile[], results: readonly Result[]): string {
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
${grid(profiles.map(summary))}
<h2>Mechanics</h2>
${grid(profileCharts(profiles))}
${results.map((result) => `<h2>${escapeMarkup(resultHeading(result))}</h2>\n${grid(resultCharts(result.runs))}`).join('\n')}
</body>
</html>
`;
}
