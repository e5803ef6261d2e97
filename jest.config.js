export default {
  // The file behind `phenomine/jest-preset`; jest looks for a preset by name in node_modules only.
  preset: './dist/entry-points/jest-preset.js',
  roots: ['<rootDir>/tests'],
  testTimeout: 60_000,
};
