import type { MaintenanceDialect } from '../contract/maintenance.js';

export const pgsqlMaintenance = {} as MaintenanceDialect;
