import { styleText } from 'node:util';
import { textWidth } from './text-width.js';

type Style = Parameters<typeof styleText>[0];

/** A command's standard output or standard error. Colour is for terminals only. */
export class Output {
  constructor(readonly stream: NodeJS.WriteStream) {
    // A reader such as `head` may leave early. That is no reason to stop in the middle of a migration.
    stream.on('error', (error: NodeJS.ErrnoException) => {
      if (error.code !== 'EPIPE') throw error;
    });
  }

  flush(): Promise<unknown> {
    return new Promise((resolve) => this.stream.write('', resolve));
  }

  line(text: string = ''): void {
    this.stream.write(`${text}\n`);
  }

  style(style: Style, text: string): string {
    const coloured = this.stream.isTTY && this.stream.hasColors();
    return coloured ? styleText(style, text, { validateStream: false }) : text;
  }

  json(value: unknown): void {
    this.line(JSON.stringify(value, null, 2));
  }

  /** Cells may be styled already. */
  table(headings: readonly string[], rows: readonly (readonly string[])[]): void {
    const all = [headings.map((heading) => this.style('bold', heading)), ...rows];
    const width = (cell: string = ''): number => textWidth(cell);
    const widths = headings.map((_, column) => all.reduce((most, row) => Math.max(most, width(row[column])), 0));
    const lines = all.map((row) => row.map((cell, column) => cell + ' '.repeat(widths[column]! - width(cell))));
    this.line(lines.map((cells) => cells.join('  ').trimEnd()).join('\n'));
  }
}
