import { distance } from 'fastest-levenshtein';

const MOST_EDITS = 2;

/** Two letters that have changed places count as one edit, or no short name could be suggested for them. */
function editsBetween(word: string, name: string): number {
  const edits = distance(word, name);
  const lettersOf = (text: string): string => [...text].sort().join('');
  return edits === 2 && lettersOf(word) === lettersOf(name) ? 1 : edits;
}

/** A sentence that names the likeliest of `names`, with a space before it; or nothing if none is near. */
export function suggestion(typed: string, names: readonly string[]): string {
  const word = typed.toLowerCase();
  const bareLength = word.replace(/^-+/, '').length;
  const edits = (name: string): number =>
    bareLength > MOST_EDITS && name.startsWith(word) ? 1 : editsBetween(word, name);
  const [nearest] = names.toSorted((a, b) => edits(a) - edits(b));
  const isNear = nearest !== undefined && edits(nearest) <= Math.min(MOST_EDITS, bareLength / 2);
  return isNear ? ` Did you mean "${nearest}"?` : '';
}
