import { escapeHtml } from '../../support/index.js';

/** Returns the error page that is used when the application has none of its own, or cannot render it. */
export function plainErrorPage(
  heading: string,
  text: string | undefined,
  errors: Readonly<Record<string, readonly string[]>> = {},
): string {
  const items = Object.entries(errors).flatMap(([field, messages]) =>
    messages.map((message) => `<li><code>${escapeHtml(field)}</code> ${escapeHtml(message)}</li>`),
  );
  return `<!doctype html>
<html lang="en">
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<meta name="color-scheme" content="light dark">
<title>${escapeHtml(heading)}</title>
<style>
  body { max-width: 64rem; margin: 12vh auto; padding: 0 1.5rem; font: 16px/1.5 system-ui, sans-serif }
  h1 { font-size: 1.5rem }
  pre { padding: 1rem 1.25rem; border-left: 3px solid #d9480f; background: #8881; font-size: 14px; white-space: pre-wrap; overflow-wrap: anywhere }
</style>
<h1>${escapeHtml(heading)}</h1>
${text ? `<pre>${escapeHtml(text)}</pre>` : ''}
${items.length > 0 ? `<ul>${items.join('')}</ul>` : ''}
</html>
`;
}
