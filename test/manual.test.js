import { existsSync, readdirSync, readFileSync } from 'node:fs';
import { dirname, join, relative } from 'node:path';
import test from 'ava';
import { PROJECT } from './helpers/cli.js';

const pages = ['README.md', ...readdirSync(join(PROJECT, 'docs')).map((name) => `docs/${name}`)]
  .filter((name) => name.endsWith('.md'))
  .map((name) => join(PROJECT, name));

const matches = (path, pattern) => [...readFileSync(path, 'utf8').matchAll(pattern)].map((match) => match[1]);
const anchorOf = (heading) =>
  heading
    .toLowerCase()
    .replace(/[^\w -]/g, '')
    .replaceAll(' ', '-');

test('every link in the manual leads to a file and a heading that exist', (t) => {
  const broken = pages.flatMap((page) =>
    matches(page, /\]\((?!https?:)([^)]+)\)/g)
      .filter((link) => {
        const [file, anchor] = link.split('#');
        const target = file ? join(dirname(page), file) : page;
        if (!existsSync(target)) return true;
        return (
          anchor &&
          !matches(target, /^#+ (.+)$/gm)
            .map(anchorOf)
            .includes(anchor)
        );
      })
      .map((link) => `${relative(PROJECT, page)}: ${link}`),
  );
  t.deepEqual(broken, []);
});
