import { distance } from 'fastest-levenshtein';

/** Two letters that have changed places count as two edits. */
const MOST_EDITS = 2;

/** A sentence that names the likeliest of `names`, with a space before it; or nothing if none is near. */
export function suggestion(typed: string, names: readonly string[]): string {
  const word = typed.toLowerCase();
  const bareLength = word.replace(/^-+/, '').length;
  const edits = (name: string): number =>
    bareLength > MOST_EDITS && name.startsWith(word) ? 1 : distance(word, name);
  const [nearest] = names.toSorted((a, b) => edits(a) - edits(b));
  const isNear = nearest !== undefined && edits(nearest) <= Math.min(MOST_EDITS, bareLength / 2);
  return isNear ? ` Did you mean "${nearest}"?` : '';
}
