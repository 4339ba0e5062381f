import { homedir } from 'node:os'
import { join } from 'node:path'

/** Where a process keeps what must outlast it, unless it is told otherwise. */
export function stateFolder(name: string): string {
  return join(process.env.XDG_STATE_HOME || join(homedir(), '.local', 'state'), 'grantgate', name)
}
