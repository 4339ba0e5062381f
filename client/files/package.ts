import { createRequire } from 'node:module'
import { dirname, join } from 'node:path'

/** The path of a file that the package ships, from a clone as from an installation. */
export function packageFile(...path: string[]): string {
  return join(dirname(createRequire(import.meta.url).resolve('grantgate/package.json')), ...path)
}
