export { decoratorsIn, registerDecorator } from './class-validator.js';
export { plainData } from './plain-data.js';
export type { Field, FieldType, Message, Plan, Rule } from './plan.js';
export { Planner } from './planner.js';
export { defineValidation, validationSection } from './validation-section.js';
export { validate, type FieldErrors, type RuleArguments } from './validator.js';
