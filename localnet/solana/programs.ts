import { existsSync, readFileSync } from 'node:fs'
import { join } from 'node:path'
import { InputError } from '../../client/core/errors.js'
import { packageFile } from '../../client/files/package.js'

export interface Program {
  readonly address: string
  readonly bytes: Uint8Array
}

/**
 * A program from the `target` folder that `GRANTGATE_ANCHOR_TARGET` names, or the shipped build.
 *
 * @param options.orShipped Take the shipped build also if that folder lacks the program.
 */
export function loadProgram(name: string, { orShipped = false } = {}): Program {
  const own = process.env.GRANTGATE_ANCHOR_TARGET
  const isOwn = own && (!orShipped || existsSync(join(own, 'deploy', `${name}.so`)))
  const target = isOwn ? own : packageFile('artifacts')
  try {
    const { address }: { address: string } = JSON.parse(
      readFileSync(join(target, 'idl', `${name}.json`), 'utf8'),
    )
    return { address, bytes: readFileSync(join(target, 'deploy', `${name}.so`)) }
  } catch {
    throw new InputError(
      `${target} lacks idl/${name}.json or deploy/${name}.so, which \`anchor build\` writes`,
    )
  }
}
