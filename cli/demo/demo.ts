import { messageOf } from '../../client/core/errors.js'
import { startLocalnet } from '../../localnet/localnet.js'
import type { Play, Tell } from './steps.js'

const STORIES = {
  tour: () => import('./tour.js'),
  gateway: () => import('./gateway.js'),
  mcp: () => import('./mcp.js'),
  policies: () => import('./policies.js'),
  sentinel: () => import('./sentinel.js'),
  agentdoor: () => import('./agentdoor.js'),
  ramp: () => import('./ramp.js'),
} satisfies Record<string, () => Promise<{ play: Play }>>

const tell: Tell = async (step, run) => {
  try {
    console.log(`  ✓ ${step}\n      ${await run()}`)
  } catch (error) {
    console.log(`  ✗ ${step}`)
    throw new Error(`the demo went wrong: ${messageOf(error)}`)
  }
}

export async function demo(story: keyof typeof STORIES = 'tour'): Promise<void> {
  const { play } = await STORIES[story]()
  const net = await startLocalnet({ frozen: true })
  try {
    await play(net, tell)
    console.log(`\nEvery step went as it should${story === 'tour' ? ', on both chains' : ''}.`)
  } finally {
    await net.close()
  }
}
