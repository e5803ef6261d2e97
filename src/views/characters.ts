// Here a character is a grapheme cluster: an emoji, a flag or an accented letter is one, however long in UTF-16.

/** Below U+0300, each UTF-16 unit is a character of its own. */
const MAY_COMBINE = /[\u0300-\uffff]/;
/** More UTF-16 units than any real character has. Text is segmented in pieces, since long text makes each step slow. */
const MAX_CHARACTER_LENGTH = 64;

let segmenter: Intl.Segmenter | undefined;
function characters(text: string): Intl.Segments {
  segmenter ??= new Intl.Segmenter();
  return segmenter.segment(text);
}

/** The character that holds the UTF-16 unit at `index`. */
export function characterAt(text: string, index: number): string | undefined {
  return MAY_COMBINE.test(text) ? characters(text).containing(index)?.segment : text[index];
}

/** Every character of a text, in order. */
export function charactersOf(text: string): string[] {
  if (!MAY_COMBINE.test(text)) return text.split('');
  const found: string[] = [];
  for (let start = 0; start < text.length;) {
    const piece = Array.from(characters(text.slice(start, start + 8 * MAX_CHARACTER_LENGTH)), ({ segment }) => segment);
    // The piece's last character may be cut, and so may the one before it, if the cut split a surrogate pair.
    const whole =
      start + 8 * MAX_CHARACTER_LENGTH >= text.length ? piece : piece.slice(0, Math.max(1, piece.length - 2));
    found.push(...whole);
    start += whole.join('').length;
  }
  return found;
}

/** Returns the length in UTF-16 units of the first `count` characters. */
export function lengthOfFirst(count: number, text: string): number {
  if (text.length <= count || !MAY_COMBINE.test(text.slice(0, count + 1))) return count;
  let length = 0;
  let seen = 0;
  for (const { segment } of characters(text.slice(0, count * MAX_CHARACTER_LENGTH))) {
    length += segment.length;
    seen++;
    if (seen >= count) break;
  }
  return length;
}
