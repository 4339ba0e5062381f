import { existsSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { expect, it } from 'vitest'
import { keyOf, writeKeyFile } from '../../client/files/keys.js'
import { outcomeOf, requestOf, settle } from '../support/facilitator.js'
import { newFolder } from '../support/folder.js'
import { proxyNode, SEND, signal } from '../support/http.js'
import { CHAINS, newKey, useLocalnet } from '../support/localnet.js'
import { offerOf, PRICE } from '../support/merchants.js'
import { newScene } from '../support/scene.js'
import { grantgate, startService } from './support.js'

const net = useLocalnet()

/** A folder with `evm.key` and `solana.key`, which have gas, and `facilitator.yaml`. */
async function configure(config: string): Promise<string> {
  const folder = newFolder()
  for (const family of CHAINS) {
    const { secret } = await newKey<unknown>(net[family], { gas: true })
    await writeKeyFile(join(folder, `${family}.key`), await keyOf(family, secret))
  }
  writeFileSync(join(folder, 'facilitator.yaml'), config)
  return folder
}

function start(folder: string) {
  const env = { GRANTGATE_DATABASE: join(folder, 'state.db') }
  return startService('facilitator', join(folder, 'facilitator.yaml'), env)
}

it('finishes a payment under way on SIGTERM, exits 0, and knows it after a restart', async () => {
  const [sending, released] = [signal(), signal()]
  const node = await proxyNode(net.evm.url, async ({ method }, forward) => {
    if (SEND.test(method)) {
      sending.fire()
      await released.fired
    }
    return forward()
  })
  const folder = await configure(`
    networks:
      - network: evm-localnet
        rpc: [${node}]
        key: evm.key
        tokens: [${net.evm.usdc.address}]
      - rpc: ${net.solana.url}
        key: solana.key
        gate: ${net.solana.chain.gate}
  `)
  const scene = await newScene(net.evm)
  const request = requestOf((await scene.sign(await scene.grant(), PRICE)).payload, offerOf(scene))
  const { child, exited, lines, url } = await start(folder)
  expect(url).toMatch(/^http:\/\/127\.0\.0\.1:\d+$/)
  expect(await (await fetch(`${url}/metrics`)).text()).toContain('process_resident_memory_bytes')

  const reply = settle(url, request)
  await sending.fired
  child.kill('SIGTERM')
  await expect.poll(() => lines.map(({ msg }) => msg), { timeout: 60_000 }).toContain('draining')
  released.fire()

  const { success, extra } = await reply
  expect(success).toBe(true)
  expect(await exited).toEqual([0, null])
  expect(JSON.stringify(lines)).not.toContain(request.paymentPayload.payload.signature)
  expect(existsSync(join(folder, 'state.db'))).toBe(true)

  const again = await start(folder)
  expect(await outcomeOf(fetch(`${again.url}/receipt/${extra?.id}`))).toMatchObject([
    200,
    { status: 'settled' },
  ])
})

it.each([
  ['an unknown key', (entry: string) => `networks: [{ ${entry}, tokns: [] }]`, 'tokns'],
  [
    "a slash missing from the database's URL",
    (entry: string) => `{ networks: [{ ${entry} }], database: "postgres:/me:hush@127.0.0.1/db" }`,
    'postgres://',
  ],
  [
    'a key in place of its file',
    (entry: string) => `networks: [{ ${entry}, rater: "0x${'ab'.repeat(32)}" }]`,
    'cannot read a path that looks like a private key',
  ],
  ['broken YAML', (entry: string) => `networks: [{ ${entry}`, 'not valid YAML'],
  [
    "another network's node",
    (entry: string) => `networks: [{ ${entry}, network: base }]`,
    'serves',
  ],
])('refuses a configuration with %s, and quotes no URL', async (_, write, message) => {
  const folder = await configure(write(`rpc: "${net.evm.url}/?key=hush-hush", key: evm.key`))
  const { status, stderr } = await grantgate(folder, ['facilitator', 'facilitator.yaml'])

  expect(status).toBe(2)
  expect(stderr).toContain(message)
  expect(stderr).not.toContain('hush')
})
