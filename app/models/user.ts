export interface User {
  id: number;
  name: string;
  email: string;
  created_at: Date;
}
