import { readFileSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { beforeAll, expect, it } from 'vitest'
import { commitmentOf } from '../../client/audit/commitment/format.js'
import { randomHex } from '../../client/core/bytes.js'
import { keyOf, writeKeyFile } from '../../client/files/keys.js'
import { hashTrustBundle } from '../../client/mpcp/digest.js'
import { secretOf } from '../../localnet/keys.js'
import { useFolder } from '../support/folder.js'
import { CHAINS, useLocalnet } from '../support/localnet.js'
import { grantgate } from './support.js'

const net = useLocalnet()
const folder = useFolder()

const write = (name: string, json: object) =>
  writeFileSync(join(folder, name), JSON.stringify(json))
const read = (name: string) => JSON.parse(readFileSync(join(folder, name), 'utf8'))

const anchorOn = (name: (typeof CHAINS)[number]) => (line: string) =>
  grantgate(folder, ['anchor', ...line.split(' ')], {
    GRANTGATE_RPC: net[name].url,
    GRANTGATE_GATE: net[name].chain.gate,
    GRANTGATE_ANCHORS: net[name].chain.anchors.address,
    GRANTGATE_KEY: `${name}.key`,
  })

beforeAll(async () => {
  for (const name of CHAINS) {
    await writeKeyFile(join(folder, `${name}.key`), await keyOf(name, secretOf('owner')))
  }
})

it('anchors an encrypted policy and a queued intent under one root', async () => {
  const anchor = anchorOn('evm')
  write('policy.json', { cap: '3000' })
  write('intent.json', { rail: 'evm', amount: '25' })
  writeFileSync(join(folder, 'document.key'), `${randomHex(32)}\n`)
  const key = '--document-key document.key'

  await anchor('intent intent.json --out i.json --later')
  expect(await anchor('proof i.json')).toMatchObject({
    status: 1,
    stderr: expect.stringContaining('anchor flush'),
  })
  expect((await anchor(`policy policy.json --out p.json --mode encrypted ${key}`)).status).toBe(0)
  expect((await anchor('proof i.json')).status).toBe(0)

  const { root } = read('p.json').inclusion
  for (const file of [read('p.json'), read('i.json')]) {
    const { anchors } = net.evm.chain
    expect(await anchors.verifyLeaf(root, commitmentOf(file), file.inclusion.proof)).toBe(true)
  }
  expect(JSON.parse((await anchor(`open p.json ${key}`)).stdout)).toEqual({ cap: '3000' })
})

it("publishes a bundle's file, refuses an older one, and shows its revocation", async () => {
  const anchor = anchorOn('solana')
  const { chain, keys } = net.solana
  const expiresAt = net.clock.now() + 3_600
  const bundle = { bundleId: 'tolls', expiresAt: new Date(expiresAt * 1000).toISOString() }
  write('new.json', { ...bundle, sequence: 2, signature: 'x' })
  write('old.json', { ...bundle, sequence: 1 })

  await anchor('bundle publish new.json')
  expect(await anchor('bundle publish old.json')).toMatchObject({
    status: 1,
    stderr: 'error: the bundle is already at sequence 2\n',
  })
  await anchor('bundle revoke tolls')
  const shown = await anchor(`bundle show ${keys.owner.address} tolls --json`)
  expect(shown.status).toBe(1)
  expect(JSON.parse(shown.stdout)).toMatchObject({
    network: chain.network,
    digest: `0x${hashTrustBundle({ ...bundle, sequence: 2 })}`,
    expiresAt,
    standing: 'revoked',
  })
})
