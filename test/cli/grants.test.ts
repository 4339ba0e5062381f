import { existsSync } from 'node:fs'
import { join, resolve } from 'node:path'
import { describe, expect, it } from 'vitest'
import { useFolder } from '../support/folder.js'
import { CHAINS } from '../support/localnet.js'
import { grantgate, settingsOf, useCliLocalnet } from './support.js'

const folder = useFolder()
const net = useCliLocalnet(folder)

describe.each(CHAINS)("a grant's life from the command line, on %s", (chain) => {
  const [file, policy] = [`${chain}.grant.json`, resolve(`examples/${chain}.yaml`)]
  const key = (role: string) => `.grantgate/${chain}/${role}.key`
  const run = (...args: string[]) => grantgate(folder, args, settingsOf(net[chain]))
  const as = (role: string, ...args: string[]) => run('grant', ...args, '--key', key(role))
  const pay = (path: string, ...args: string[]) =>
    run('pay', net.merchantUrl + path, '--grant', file, '--key', key('agent'), ...args)
  const json = async (running: Promise<{ stdout: string }>) => JSON.parse((await running).stdout)
  const denied = (reason: string) => ({
    status: 1,
    stdout: '',
    stderr: expect.stringMatching(`^denied: ${reason}`),
  })
  let id: string

  it('creates the grant and writes its file', async () => {
    id = (await json(as('owner', 'create', policy, '--out', file, '--json'))).grant
    expect(await json(as('owner', 'list', '--json'))).toMatchObject([{ id, status: 'active' }])
  })

  it('pays, and shows what is left', async () => {
    expect(await pay('/report')).toEqual({
      status: 0,
      stdout: expect.stringMatching(/^\{"report"/),
      stderr: expect.stringMatching(/^Paid 4 USDC to /),
    })
    const { stdout } = await run('grant', 'show', id, '--receipts')
    expect(stdout).toMatch(/Budget +50 USDC: 46 USDC left/)
    // The running clock may pass midnight.
    expect(stdout).toMatch(/10 USDC per day: (6|10) USDC left, resets at \S+T00:00:00Z/)
    expect(stdout).toMatch(/\n1 +\S+Z +4 USDC/)
  })

  it('exits 1 for a denial, and for a price over --max', async () => {
    const { status, stdout } = await pay('/dataset', '--json')
    expect(status).toBe(1)
    expect(JSON.parse(stdout).error).toMatchObject({
      code: 'denied',
      denial: { reason: 'SpendingPerTxExceeded', code: 2, remaining: '5000000' },
    })
    expect(await pay('/report', '--max', '3.99')).toMatchObject({
      status: 1,
      stderr: expect.stringContaining('over the 3.99 USDC allowed'),
    })
  })

  it('lets the guardian pause, and only the owner resume', async () => {
    expect(await as('guardian', 'pause', file)).toMatchObject({ status: 0 })
    expect(await pay('/weather')).toEqual(denied('KillSwitchEngaged'))
    expect(await as('guardian', 'resume', file)).toMatchObject({
      status: 1,
      stderr: expect.stringContaining('no such power'),
    })
    expect(await as('owner', 'resume', file)).toMatchObject({ status: 0 })
  })

  it("pauses all of the owner's grants", async () => {
    expect(await as('guardian', 'pause', '--all')).toMatchObject({ status: 2 })
    await as('owner', 'pause', '--all')
    expect((await run('grant', 'show', file)).stdout).toContain(
      "paused, with all of the owner's grants",
    )
    expect((await as('guardian', 'resume', '--all')).stderr).toContain('owns no grants')
    expect(await as('owner', 'resume', '--all', '--priority-fee', '1000')).toMatchObject({
      status: 0,
    })
  })

  it('lowers the approval, and restores it to what is left', async () => {
    await as('owner', 'approve', file, '0')
    expect(await pay('/weather')).toEqual(denied('ApprovalMissing'))
    expect(await json(as('owner', 'approve', file, '--json'))).toMatchObject({
      approval: '46000000',
    })
    expect(await json(pay('/weather', '--json'))).toMatchObject({
      status: 200,
      receipt: { count: 2 },
    })
  })

  it('prints unsigned calls, and sends nothing', async () => {
    const { terms } = await json(run('grant', 'show', file, '--json'))
    expect(
      (await json(run('grant', 'revoke', file, '--unsigned', terms.owner))).calls,
    ).toHaveLength(1)
    expect(await json(run('grant', 'show', file, '--json'))).toMatchObject({ status: 'active' })
  })

  it('amends once, and leaves no file for a grant that was refused', async () => {
    const amend = (out: string) =>
      as('owner', 'create', policy, '--replaces', file, '--out', out, '--json')
    id = (await json(amend(`next-${file}`))).grant
    expect(await pay('/weather')).toEqual(denied('GrantRevoked'))
    expect((await json(amend(`again-${file}`))).error).toMatchObject({
      code: 'refused',
      reason: 'AlreadyRevoked',
    })
    expect(existsSync(join(folder, `again-${file}`))).toBe(false)
  })

  it('revokes for an agent without gas, and takes a second revocation as done', async () => {
    expect(await as('agent', 'revoke', id, '--relayer', key('facilitator'))).toMatchObject({
      status: 0,
      stdout: expect.stringMatching(/^Revoked/),
    })
    expect(await as('owner', 'revoke', id)).toMatchObject({
      status: 0,
      stdout: expect.stringContaining('already ended'),
    })
  })

  if (chain === 'solana')
    it('reclaims the rent', async () => {
      await as('owner', 'reclaim', file)
      expect((await run('grant', 'show', file)).stdout).toMatch(
        /revoked at .*, and reclaimed\nSpent +4.01 USDC in 2 payments/,
      )
    })

  if (chain === 'evm')
    it('finds the gate already deployed', async () => {
      expect(await json(run('deploy', '--key', key('owner'), '--json'))).toEqual({
        network: 'eip155:31337',
        gate: net.evm.gate,
        registry: net.evm.registry,
        anchors: net.evm.anchors,
      })
    })

  if (chain === 'evm')
    it("refuses a policy for another network, and the other chain's key", async () => {
      expect(await as('owner', 'create', resolve('examples/custom-token.yaml'))).toMatchObject({
        status: 2,
        stderr: expect.stringContaining('not eip155:8453'),
      })
      expect(
        await run('grant', 'pause', file, '--key', '.grantgate/solana/owner.key'),
      ).toMatchObject({ status: 2, stderr: expect.stringContaining('holds a key for solana') })
    })
})
