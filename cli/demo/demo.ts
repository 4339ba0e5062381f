import { readFile } from 'node:fs/promises'
import { startLocalnet } from '../../localnet/localnet.js'
import { packageFile } from '../../localnet/solana/programs.js'
import { limitsStory } from './limits.js'
import type { Tell } from './steps.js'
import { validationStory } from './validation.js'

const tell: Tell = async (step, run) => {
  try {
    console.log(`  ✓ ${step}\n      ${await run()}`)
  } catch (error) {
    console.log(`  ✗ ${step}`)
    throw new Error(`the demo went wrong: ${error instanceof Error ? error.message : error}`)
  }
}

export async function demo(): Promise<void> {
  const net = await startLocalnet({ frozen: true })
  try {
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
    console.log('\nEvery step went as it should, on both chains.')
  } finally {
    await net.close()
  }
}
