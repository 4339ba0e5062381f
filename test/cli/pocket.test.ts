import { writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { expect, it } from 'vitest'
import { formatGrantFile } from '../../client/index.js'
import { useFolder } from '../support/folder.js'
import { USDC, useLocalnet } from '../support/localnet.js'
import { newScene } from '../support/scene.js'
import { grantgate, settingsOf } from './support.js'

const folder = useFolder()
const net = useLocalnet()

it("says what an ended grant's pocket holds, and returns it", async () => {
  const { chain, keys, local, grant, owner, pay, balance } = await newScene(net.evm)
  const agent = await grant({ float: 2n * USDC })
  const { id } = agent.grant
  await pay(agent, 2n * USDC, id)
  await owner.revoke(id)
  writeFileSync(join(folder, 'grant.json'), formatGrantFile(agent.grant))
  writeFileSync(join(folder, 'owner.key'), `0x${Buffer.from(keys.owner.secret).toString('hex')}`, {
    mode: 0o600,
  })
  const settings = settingsOf({
    url: local.url,
    gate: chain.gate,
    registry: chain.registry.address,
  })
  const run = (command: string) =>
    grantgate(folder, ['grant', command, 'grant.json', '--key', 'owner.key'], settings)
  expect(await run('sweep')).toMatchObject({
    stderr: '',
    stdout: expect.stringContaining('is empty'),
  })

  await local.fund(id, { usdc: USDC })
  expect((await run('revoke')).stderr).toContain('still holds 1 USDC')
  expect((await run('sweep')).stdout).toContain('Returned 1 USDC')
  expect(await balance(id)).toBe(0n)
})
