/** Control characters, and the marks that reorder text on screen. */
const UNPRINTABLE = /[\p{Cc}\u2028\u2029\u202a-\u202e\u2066-\u2069\ufffe\uffff]/gu;

function escaped(character: string): string {
  return `\\u${character.charCodeAt(0).toString(16).padStart(4, '0')}`;
}

/** Text from a drive or a user, with anything that a terminal would act on spelt out. */
export function printable(text: string): string {
  return text.replace(UNPRINTABLE, escaped);
}

/** JSON.stringify leaves some control characters in strings as they are. */
export function printableJson(value: unknown): string {
  return JSON.stringify(value, null, 2).split('\n').map(printable).join('\n');
}

export function yesOrNo(value: boolean): string {
  return value ? 'yes' : 'no';
}

export function onOrOff(value: boolean): string {
  return value ? 'on' : 'off';
}

export function capitalised(text: string): string {
  return text.charAt(0).toUpperCase() + text.slice(1);
}
