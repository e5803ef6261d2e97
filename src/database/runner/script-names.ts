// A module's script is recorded as `blog::name`, and the application's own under its bare name.

export function scriptName(module: string | undefined, stem: string): string {
  return module === undefined ? stem : `${module}::${stem}`;
}

export function parseScriptName(name: string): { module: string | undefined; stem: string } {
  const [, module, stem] = /^(?:([a-z\d-]+)::)?(.*)$/s.exec(name)!;
  return { module, stem: stem! };
}

export function moduleOf({ name }: { readonly name: string }): string | undefined {
  return parseScriptName(name).module;
}

type Fingerprint = Readonly<Record<'name' | 'checksum', string>>;

/** Recognises a script that moved between modules, or whose module was renamed, by its file name and checksum. */
export function isSameScript(a: Fingerprint, b: Fingerprint): boolean {
  return a.checksum === b.checksum && parseScriptName(a.name).stem === parseScriptName(b.name).stem;
}
