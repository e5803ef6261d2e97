import { distance } from 'fastest-levenshtein';

function words(text: string): string[] {
  return text
    .replace(/([a-z\d])([A-Z])|([A-Z])(?=[A-Z][a-z])/g, '$1$3 $2')
    .split(/[^A-Za-z\d]+/)
    .filter(Boolean);
}

export function kebabCase(text: string): string {
  return words(text).join('-').toLowerCase();
}

export function snakeCase(text: string): string {
  return words(text).join('_').toLowerCase();
}

/** Unlike `snakeCase`, which makes names of files and classes, this keeps the letters of every alphabet. */
export function snakeName(name: string): string {
  const spaced = name.replace(/(?<=[\p{Ll}\p{N}])(?=\p{Lu})|(?<=\p{Lu})(?=\p{Lu}\p{Ll})/gu, ' ');
  return (spaced.match(/[\p{L}\p{M}\p{N}]+/gu) ?? []).join('_').toLowerCase();
}

export function pascalCase(text: string): string {
  return words(text)
    .map((word) => word.charAt(0).toUpperCase() + word.slice(1))
    .join('');
}

/** Turns `OrderShipped` into `Order shipped`. */
export function sentenceCase(text: string): string {
  return words(text)
    .join(' ')
    .toLowerCase()
    .replace(/^./, (first) => first.toUpperCase());
}

/** Lower-cases a name and strips its separators, so that `page_router` and `pageRouter` compare equal. */
export function bareName(text: string): string {
  return text.replace(/[-_.\s]/g, '').toLowerCase();
}

/** Whether two names that are two edits apart differ by two neighbouring letters that have changed places. */
function isSwap(a: string, b: string): boolean {
  const at = a.split('').findIndex((letter, index) => letter !== b[index]);
  return a.length === b.length && a[at] === b[at + 1] && a[at + 1] === b[at];
}

/** The candidate that `input` is most likely a misspelling of, if any is near enough. */
export function closest(
  input: string,
  candidates: Iterable<string>,
  tolerance: number = Math.min(3, Math.ceil(input.length / 3)),
): string | undefined {
  let best: string | undefined;
  let limit = tolerance + 1;
  for (const candidate of candidates) {
    const [a, b] = [bareName(input), bareName(candidate)];
    const edits = distance(a, b);
    // A swap is the commoner slip, so `jion` is nearer to `join` than to `json`.
    const rank = edits === 2 && isSwap(a, b) ? 0.5 : edits;
    if (edits <= tolerance && rank < limit) {
      best = candidate;
      limit = rank;
    }
  }
  return best;
}

/** Returns `Did you mean "x"?`, or `undefined` if no candidate is near enough. */
export function didYouMean(input: string, candidates: Iterable<string>): string | undefined {
  const match = closest(input, candidates);
  return match === undefined ? undefined : `Did you mean "${match}"?`;
}

/** Writes control characters as escapes, so that text cannot forge a log line or drive a terminal. */
export function printable(text: string): string {
  return text.replace(/[\p{Cc}\u2028\u2029]/gu, (character) =>
    character === '\n' ? '\\n' : `\\u${character.charCodeAt(0).toString(16).padStart(4, '0')}`,
  );
}

export function escapeHtml(text: string): string {
  return text.replace(/[&<>"']/g, (character) => `&#${character.charCodeAt(0)};`);
}

const IRREGULAR_PLURALS = Object.entries({
  person: 'people',
  child: 'children',
  man: 'men',
  woman: 'women',
  mouse: 'mice',
  foot: 'feet',
  tooth: 'teeth',
  leaf: 'leaves',
  shelf: 'shelves',
  quiz: 'quizzes',
  analysis: 'analyses',
});

/** Pluralises a name's last word. A word that ends in s, but not in ss or us, is taken to be plural already. */
export function plural(word: string): string {
  const last = /[a-z]*$/.exec(word)![0];
  const irregular = IRREGULAR_PLURALS.find((forms) => forms.includes(last));
  if (irregular) return word.slice(0, -last.length) + irregular[1];
  if (/(ss|us|x|z|ch|sh)$/.test(word)) return `${word}es`;
  return word.endsWith('s') ? word : `${word.replace(/(?<=[^aeiou])y$/, 'ie')}s`;
}

/** The first pattern that matches a word gives its singular. */
const SINGULARS: readonly (readonly [RegExp, string])[] = [
  [/^(news|series|species|alias|canvas|gas|lens)$/, '$1'],
  [/^(movie|cookie|tie|pie|calorie|cache|niche|menu|sku|guru|cpu|api|taxi|wiki|emoji)s$/, '$1'],
  [/^(status|bus|bonus|campus|census|virus|alias|canvas|gas|lens|hero|potato|tomato)es$/, '$1'],
  [/(ss|x|zz|ch|sh)es$/, '$1'],
  [/ies$/, 'y'],
  [/(?<=[^siu])s$/, ''],
];

/** Returns a name with its last word in the singular. */
export function singular(name: string): string {
  return name.replace(/[a-z]+$/, (last) => {
    const irregular = IRREGULAR_PLURALS.find((forms) => forms.includes(last));
    const rule = SINGULARS.find(([pattern]) => pattern.test(last));
    return irregular?.[0] ?? (rule ? last.replace(...rule) : last);
  });
}

/** Formats a count with its noun: `1 route`, `2 routes`. */
export function counted(count: number, noun: string): string {
  return `${count} ${count === 1 ? noun : plural(noun)}`;
}

/** How forms and environment variables say yes and no, in lower case. */
export const BOOLEAN_WORDS: ReadonlyMap<string, boolean> = new Map([
  ...['true', '1', 'yes', 'on'].map((word) => [word, true] as const),
  ...['false', '0', 'no', 'off'].map((word) => [word, false] as const),
]);

/** Compares by code unit, so that the order is the same in every locale. */
export function compareText(a: string, b: string): number {
  return a === b ? 0 : a < b ? -1 : 1;
}
