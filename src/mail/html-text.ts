import type { HtmlToTextOptions } from 'html-to-text';

const OPTIONS: HtmlToTextOptions = {
  // Mail programs wrap to their own width.
  wordwrap: false,
  limits: { maxInputLength: Infinity },
  formatters: {
    altText: (element, _walk, builder) => builder.addInline((element.attribs as { alt?: string }).alt ?? ''),
    cell(element, walk, builder) {
      walk(element.children, builder);
      builder.addInline(' ');
    },
  },
  selectors: [
    { selector: 'title', format: 'skip' },
    { selector: 'img', format: 'altText' },
    { selector: 'a', options: { hideLinkHrefIfSameAsText: true, linkBrackets: ['<', '>'] } },
    ...[1, 2, 3, 4, 5, 6].map((level) => ({
      selector: `h${level}`,
      options: { uppercase: false, leadingLineBreaks: 2 },
    })),
    // Mail uses tables for layout as much as for data. A line for each row suits both.
    ...['tr', 'dt', 'dd'].map((selector) => ({
      selector,
      format: 'block',
      options: { leadingLineBreaks: 1, trailingLineBreaks: 1 },
    })),
    ...['td', 'th'].map((selector) => ({ selector, format: 'cell' })),
  ],
};

/** Derives the text part of a mail that has only an HTML view. */
export async function textOfHtml(html: string): Promise<string> {
  const { convert } = await import('html-to-text');
  return `${convert(html, OPTIONS).trim()}\n`;
}
