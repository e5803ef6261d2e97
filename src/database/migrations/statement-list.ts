import { counted, printable } from '../../support/index.js';

// Together they keep a record within 64 KB, the smallest TEXT column, and its cost for each statement constant.
const MAX_LINES = 60;
const MAX_BYTES = 500;

interface Line {
  readonly sql: string;
  readonly times: number;
}

/** A statement or a message on one line, cut to a length that a history row can hold many of. */
export function excerpt(text: string): string {
  const bytes = Buffer.from(printable(text.trim().replace(/\s+/g, ' ')));
  return bytes.length > MAX_BYTES
    ? `${bytes.toString('utf8', 0, MAX_BYTES).replace(/\uFFFD$/, '')}…`
    : bytes.toString();
}

/** An immutable list that counts repeats, and keeps the start and the end of a long series. */
export class StatementList {
  constructor(
    private readonly kept: readonly Line[] = [],
    private readonly omitted: number = 0,
  ) {}

  with(sql: string): StatementList {
    const kept = [...this.kept];
    const times = kept.at(-1)?.sql === sql ? kept.pop()!.times + 1 : 1;
    const dropped = kept.push({ sql, times }) > MAX_LINES ? kept.splice(MAX_LINES / 2, 1)[0]!.times : 0;
    return new StatementList(kept, this.omitted + dropped);
  }

  lines(): string[] {
    const lines = this.kept.map(({ sql, times }) => (times > 1 ? `${sql} -- ${times} times` : sql));
    if (this.omitted > 0) lines.splice(MAX_LINES / 2, 0, `-- and ${counted(this.omitted, 'more statement')}`);
    return lines;
  }
}
