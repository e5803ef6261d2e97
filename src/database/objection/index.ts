export { connectModels } from './model-binding.js';
export { ModelRepository } from './model-repository.js';
