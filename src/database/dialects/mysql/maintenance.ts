import type { MaintenanceDialect } from '../contract/maintenance.js';

export const mysqlMaintenance = {} as MaintenanceDialect;
