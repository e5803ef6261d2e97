// Types of optional packages. The directives below are JSDoc, since no other comment reaches the declaration file.

/** @ts-ignore The package may not be installed. */
export type Expect = import('expect').Expect;

/** @ts-ignore The package may not be installed. */
export type Faker = import('@faker-js/faker').Faker;
