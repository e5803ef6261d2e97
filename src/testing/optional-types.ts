// Types of optional packages. Only a comment in JSDoc form reaches the declaration file, where it is needed.

/** @ts-ignore The package may not be installed. */
export type Expect = import('expect').Expect;

/** @ts-ignore The package may not be installed. */
export type Faker = import('@faker-js/faker').Faker;
