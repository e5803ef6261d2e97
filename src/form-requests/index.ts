export { Exists, Unique } from './database-rules.js';
export { FileType, MaxFileSize } from './file-rules.js';
export { FormRequest, type Validated } from './form-request.js';
export { Confirmed, defineRule, Lowercased, Untrimmed, type RuleContext } from './rules.js';
export { ValidationError } from './validation-error.js';
