interface ResolverOptions {
  readonly defaultResolver: (path: string, options: ResolverOptions) => string;
}

/** Lets `./a.js` mean `./a.ts`, as it does in the application. Jest loads resolvers with `require`. */
module.exports = (path: string, options: ResolverOptions): string => {
  try {
    return options.defaultResolver(path, options);
  } catch (error) {
    if (!/^\..*\.m?js$/.test(path)) throw error;
    return options.defaultResolver(path.replace(/js$/, 'ts'), options);
  }
};
