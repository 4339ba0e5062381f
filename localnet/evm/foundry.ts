import { createRequire } from 'node:module'
import { NotFoundError } from '../../client/core/errors.js'

/** The native binary itself: the packages' own launchers lose the exit status and signals. */
export function foundryBinary(tool: 'anvil' | 'forge'): string {
  const platform = `${process.platform}-${process.arch === 'x64' ? 'amd64' : process.arch}`
  const file = `${tool}${process.platform === 'win32' ? '.exe' : ''}`
  try {
    const launcher = createRequire(import.meta.url).resolve(`@foundry-rs/${tool}/package.json`)
    return createRequire(launcher).resolve(`@foundry-rs/${tool}-${platform}/bin/${file}`)
  } catch {
    throw new NotFoundError(
      `${tool} is not installed for ${platform}: install again, with optional dependencies`,
    )
  }
}
