/** Settles as `work` does, or rejects after the timeout. */
export function withTimeout<T>(work: Promise<T>, milliseconds: number): Promise<T> {
  return new Promise((resolve, reject) => {
    const timer = setTimeout(() => reject(new Error(`no answer in ${milliseconds} ms (flags.timeout)`)), milliseconds);
    work.finally(() => clearTimeout(timer)).then(resolve, reject);
  });
}
