// Finds what one snapshot of the public API has lost from an earlier one.

const KEYWORDS =
  /^(?:(?:export|declare|abstract|static|protected|readonly|get|set|class|interface|type|const|function|namespace|enum) +|\{ )*/;

const tokensOf = (line) => line.match(/[\w$]+|\S/g);
const nameOf = (line) => tokensOf(line.trim().replace(KEYWORDS, ''))[0];

/** Each line of each declaration, with the declaration's name and, if it is exported, its entry point. */
function linesOf(snapshot) {
  return Object.entries(snapshot).flatMap(([entryPoint, text]) =>
    text
      .trim()
      .split(/\n{2,}/)
      .filter((declaration) => !declaration.startsWith('import '))
      .flatMap((declaration) => {
        const exportedBy = /^export /m.test(declaration) ? entryPoint : undefined;
        const owner = nameOf(declaration);
        return declaration.split('\n').map((line) => ({ exportedBy, owner, text: line.trim() }));
      }),
  );
}

/** A line may gain words, such as an optional parameter or a member of a union, but lose none. */
function isKeptIn(line, later) {
  if (line.owner !== later.owner || nameOf(line.text) !== nameOf(later.text)) return false;
  if (line.exportedBy !== undefined && line.exportedBy !== later.exportedBy) return false;
  const wanted = tokensOf(line.text);
  for (const token of tokensOf(later.text)) if (token === wanted[0]) wanted.shift();
  return wanted.length === 0;
}

/** Each snapshot is `{ entryPoint: text }`. Returns a description of each line that is gone or has lost a part. */
export function removals(earlier, later) {
  const unclaimed = linesOf(later);
  const claim = (matches) => {
    const index = unclaimed.findIndex(matches);
    if (index !== -1) unclaimed.splice(index, 1);
    return index !== -1;
  };
  // Unchanged lines first, so that one overload cannot stand in for another.
  return linesOf(earlier)
    .filter((line) => !claim((each) => each.text === line.text && isKeptIn(line, each)))
    .filter((line) => !claim((each) => isKeptIn(line, each)))
    .map(({ exportedBy, owner, text }) => `${exportedBy ? `${exportedBy}: ` : ''}${owner}: ${text}`);
}
