import type { Command } from 'commander';
import type { Cli } from '../runtime/cli.js';
import { addBuildCommands } from './build.js';
import { addCheckCommand } from './check.js';
import { addDatabaseCommands } from './database/all.js';
import { addBackupCommands } from './database/backups.js';
import { addEventCommands } from './events.js';
import { addKeyGenerateCommand } from './key-generate.js';
import { addListCommand } from './list.js';
import { addMakeCommandCommand } from './make/make-command.js';
import { addMakeControllerCommand } from './make/make-controller.js';
import { addMakeMailCommand } from './make/make-mail.js';
import { addMakeMiddlewareCommand } from './make/make-middleware.js';
import { addMakeModelCommand } from './make/make-model.js';
import { addMakeModuleCommand } from './make/make-module.js';
import { addMakeProviderCommand } from './make/make-provider.js';
import { addMakeRequestCommand } from './make/make-request.js';
import { addMakeServiceCommand } from './make/make-service.js';
import { addMakeTaskCommand } from './make/make-task.js';
import { addMakeViewCommand } from './make/make-view.js';
import { addNewCommand } from './new.js';
import { addOpenApiCommand } from './openapi.js';
import { addQueueCommands } from './queue.js';
import { addRouteCommands } from './routes.js';
import { addServerCommands } from './servers.js';
import { addTestCommands } from './test.js';

/** Every built-in command. All these modules load whichever command runs, so actions import heavy code on demand. */
export const COMMAND_GROUPS: ((program: Command, cli: Cli) => void)[] = [
  addNewCommand,
  addServerCommands,
  addBuildCommands,
  addCheckCommand,
  addRouteCommands,
  addOpenApiCommand,
  addMakeCommandCommand,
  addMakeControllerCommand,
  addMakeMailCommand,
  addMakeMiddlewareCommand,
  addMakeModelCommand,
  addMakeProviderCommand,
  addMakeModuleCommand,
  addMakeRequestCommand,
  addMakeServiceCommand,
  addMakeViewCommand,
  addDatabaseCommands,
  addBackupCommands,
  addMakeTaskCommand,
  addQueueCommands,
  addEventCommands,
  addTestCommands,
  addKeyGenerateCommand,
  addListCommand,
];
