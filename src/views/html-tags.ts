// Finds the tags in markup. A user's text in it is escaped, so it holds no angle bracket or quote that could mislead.

/** What follows the first letter of a tag, as the source of a regular expression. */
export const ATTRIBUTES = String.raw`(?:"[^"]*"|'[^']*'|[^"'>])*`;

/** A comment, a script or a style sheet counts as one tag, since what it holds is not text. */
const TAG = String.raw`<!--[^]*?-->|<script\b[^]*?</script>|<style\b[^]*?</style>|<[/!]?[a-z]${ATTRIBUTES}>`;
const TAGS = new RegExp(TAG, 'gi');
const LINKS_AND_TAGS = new RegExp(String.raw`(<a\b[^]*?</a>|${TAG})`, 'gi');

/** Applies `change` to the text outside tags and links. */
export function mapUnlinkedText(html: string, change: (html: string) => string): string {
  return html
    .split(LINKS_AND_TAGS)
    .map((part, at) => (at % 2 ? part : change(part)))
    .join('');
}

/** Cuts markup to a length. If the cut would fall inside a tag, cuts before that tag. */
export function cutOutsideTags(html: string, length: number): string {
  const tag = [...html.matchAll(TAGS)].find(({ 0: text, index }) => index + text.length > length);
  return html.slice(0, Math.min(length, tag?.index ?? length));
}
