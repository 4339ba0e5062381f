import { readFile } from 'node:fs/promises'
import { packageFile } from '../../client/files/package.js'
import { play as audit } from './audit.js'
import { limitsStory } from './limits.js'
import type { Play } from './steps.js'
import { validationStory } from './validation.js'

export const play: Play = async (net, tell) => {
  for (const [name, title] of [
    ['evm', 'EVM'],
    ['solana', 'Solana'],
  ] as const) {
    for (const [story, file] of [
      [limitsStory, `${name}.yaml`],
      [validationStory, `${name}-vouched.yaml`],
    ] as const) {
      console.log(`\n${title}, under examples/${file}`)
      await story(net, net[name], await readFile(packageFile('examples', file), 'utf8'), tell)
    }
  }
  await audit(net, tell)
}
