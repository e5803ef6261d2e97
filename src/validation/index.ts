export { decoratorsIn, registerDecorator } from './class-validator.js';
export { plainData } from './plain-data.js';
export {
  BatchCheck,
  type Field,
  type FieldType,
  type Message,
  type Plan,
  type Rule,
  type RuleArguments,
} from './plan.js';
export { Planner } from './planner.js';
export { defineValidation, validationConfig } from './validation-config.js';
export { validate, type FieldErrors } from './validator.js';
