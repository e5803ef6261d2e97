// Characters as a reader counts them: an emoji, a flag or a letter with its accents is one, however long in UTF-16.

/** Below this, each UTF-16 unit is a character of its own. */
const MAY_COMBINE = /[\u0300-\uffff]/;
/** More UTF-16 units than any real character has. Stepping through segments costs more the longer their text is. */
const LONGEST = 64;

let segmenter: Intl.Segmenter | undefined;
const characters = (text: string): Intl.Segments => (segmenter ??= new Intl.Segmenter()).segment(text);

/** The character that holds the UTF-16 unit at `index`. */
export function characterAt(text: string, index: number): string | undefined {
  return MAY_COMBINE.test(text) ? characters(text).containing(index)?.segment : text[index];
}

/** Every character of a text, in order. */
export function charactersOf(text: string): string[] {
  if (!MAY_COMBINE.test(text)) return text.split('');
  const found: string[] = [];
  for (let start = 0; start < text.length;) {
    const piece = Array.from(characters(text.slice(start, start + 8 * LONGEST)), ({ segment }) => segment);
    // The last may have been cut, and so may the one before it, if the cut left half of a surrogate pair.
    const whole = start + 8 * LONGEST >= text.length ? piece : piece.slice(0, Math.max(1, piece.length - 2));
    found.push(...whole);
    start += whole.join('').length;
  }
  return found;
}

/** A length in UTF-16 units that takes in the first `count` characters, and no part of another. */
export function lengthOfFirst(count: number, text: string): number {
  if (text.length <= count || !MAY_COMBINE.test(text.slice(0, count + 1))) return count;
  let length = 0;
  let seen = 0;
  for (const { segment } of characters(text.slice(0, count * LONGEST))) {
    length += segment.length;
    if (++seen >= count) break;
  }
  return length;
}
