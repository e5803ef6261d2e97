import { counted, printable } from '../../support/index.js';

// These limits keep the list within 64 KB, the smallest TEXT column, and the cost of recording a statement constant.
const MAX_LINES = 60;
const MAX_BYTES = 500;

interface Line {
  readonly sql: string;
  readonly times: number;
}

/** Puts a statement or a message on one line, and truncates it so that a history row can hold many. */
export function excerpt(text: string): string {
  const bytes = Buffer.from(printable(text.trim().replace(/\s+/g, ' ')));
  return bytes.length > MAX_BYTES
    ? `${bytes.toString('utf8', 0, MAX_BYTES).replace(/\uFFFD$/, '')}…`
    : bytes.toString();
}

/** An immutable list of statements that counts repeats, and drops the middle of a long series. */
export class StatementList {
  constructor(
    private readonly kept: readonly Line[] = [],
    private readonly omitted: number = 0,
  ) {}

  with(sql: string): StatementList {
    const kept = [...this.kept];
    const times = kept.at(-1)?.sql === sql ? kept.pop()!.times + 1 : 1;
    kept.push({ sql, times });
    const dropped = kept.length > MAX_LINES ? kept.splice(MAX_LINES / 2, 1)[0]!.times : 0;
    return new StatementList(kept, this.omitted + dropped);
  }

  lines(): string[] {
    const lines = this.kept.map(({ sql, times }) => (times > 1 ? `${sql} -- ${times} times` : sql));
    if (this.omitted > 0) lines.splice(MAX_LINES / 2, 0, `-- and ${counted(this.omitted, 'more statement')}`);
    return lines;
  }
}
