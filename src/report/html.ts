// The pieces of HTML that several sections of the report use.
import { escapeMarkup } from '../text/markup.js';
import type { Fact, Table } from '../text/table.js';

export function paragraph(kind: 'source' | 'verdict' | 'warning', text: string | undefined): string {
  return text ? `<p class="${kind}">${escapeMarkup(text)}</p>` : '';
}

export function factList(facts: readonly Fact[]): string {
  const rows = facts.map(
    ([label, value]) => `<dt>${escapeMarkup(label)}</dt><dd>${escapeMarkup(value)}</dd>`,
  );
  return `<dl>${rows.join('')}</dl>`;
}

/** A table that opens on a click. */
export function foldedTable(title: string, { columns, rows }: Table, footnote: string): string {
  const row = (tag: string, cells: Table['rows'][number]): string =>
    `<tr>${cells.map((cell) => `<${tag}>${escapeMarkup(String(cell ?? '-'))}</${tag}>`).join('')}</tr>`;
  const table = `<table>${row('th', columns)}${rows.map((cells) => row('td', cells)).join('')}</table>`;
  return `<details><summary>${escapeMarkup(title)}</summary>${table}<p>${escapeMarkup(footnote)}</p></details>`;
}
