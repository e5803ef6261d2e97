export default {
  preset: 'phenomine',
  roots: ['<rootDir>/tests'],
  testTimeout: 60_000,
};
