import { defineRule } from 'phenomine/validation';

export const NotBlank = defineRule({
  name: 'notBlank',
  message: '$property must not be blank.',
  check: (text: string) => text.trim() !== '',
});
