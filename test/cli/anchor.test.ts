import { readFileSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { beforeAll, expect, it } from 'vitest'
import { commitmentOf } from '../../client/audit/commitment/format.js'
import { randomHex } from '../../client/core/bytes.js'
import { MerkleTree } from '../../client/core/merkle.js'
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

it('queues bare hashes, flushes them, and shows each under its root', async () => {
  const anchor = anchorOn('solana')
  const [one, other] = [randomHex(32), randomHex(32)]
  const tree = new MerkleTree([one, other])
  expect((await anchor(`add ${one} ${other.slice(2)}`)).stdout).toBe('Waiting for a root: 2\n')
  expect((await anchor('flush')).stdout).toContain(`2 commitments under root ${tree.root}`)

  const show = (leaf: string) => anchor(`show ${tree.root} ${leaf} ${tree.proof(one)} --json`)
  expect(JSON.parse((await show(one)).stdout)).toMatchObject({ included: true })
  expect((await show(other)).status).toBe(1)
})

it("anchors a root of one's own, and registers where it is", async () => {
  const anchor = anchorOn('evm')
  const { chain, keys } = net.evm
  const root = randomHex(32)
  const unsigned = await anchor(`root ${root} --unsigned ${keys.owner.address}`)
  expect(unsigned.stdout).toContain(root.slice(2))
  expect(await anchor(`show ${root}`)).toMatchObject({
    status: 1,
    stderr: expect.stringContaining('is not anchored'),
  })
  const anchored = JSON.parse((await anchor(`root ${root} --json`)).stdout)
  expect(anchored).toEqual({
    network: chain.network,
    root,
    ...(await chain.anchors.anchoring(root)),
  })

  await anchor(`register ${root} --network base --block 7`)
  const located = await anchor(`locate ${root} ${keys.agent.address} ${keys.owner.address} --json`)
  expect(JSON.parse(located.stdout)).toMatchObject([
    { registrar: keys.owner.address, network: 'eip155:8453', block: 7 },
  ])
})
