import { createHash } from 'node:crypto'
import { writeFileSync } from 'node:fs'
import { join, resolve } from 'node:path'
import { describe, expect, it } from 'vitest'
import { readKeyFile } from '../../client/index.js'
import { useFolder } from '../support/folder.js'
import { CHAINS } from '../support/localnet.js'
import { grantgate, settingsOf, useCliLocalnet } from './support.js'

const CAPABILITY = 'kyc.tier-1.v1'
const sha256 = (text: string) => `0x${createHash('sha256').update(text).digest('hex')}`

const folder = useFolder()
const net = useCliLocalnet(folder)

describe.each(CHAINS)('validation from the command line, on %s', (chain) => {
  const file = `${chain}.grant.json`
  const key = (role: string) => join(folder, `.grantgate/${chain}/${role}.key`)
  const address = async (role: string) => (await readKeyFile(key(role))).address
  const run = (...args: string[]) => grantgate(folder, args, settingsOf(net[chain]))
  const as = (role: string, ...args: string[]) => run(...args, '--key', key(role))
  const about = async (role: string, command: string, ...args: string[]) =>
    as(role, 'attestor', command, await address('merchant'), CAPABILITY, ...args)
  const pay = () => as('agent', 'pay', `${net.merchantUrl}/weather`, '--grant', file, '--json')
  const json = async (running: Promise<{ stdout: string }>) => JSON.parse((await running).stdout)

  it('warns of a capability that is not registered, and the payment asks for it', async () => {
    const created = await as(
      'owner',
      'grant',
      'create',
      resolve(`examples/${chain}-vouched.yaml`),
      '--out',
      file,
    )
    expect(created).toMatchObject({
      status: 0,
      stdout: expect.stringContaining(`an attestation of ${CAPABILITY}`),
      stderr: expect.stringContaining('not registered'),
    })
    const { status, stdout } = await pay()
    expect(status).toBe(1)
    expect(JSON.parse(stdout).error).toMatchObject({
      code: 'validation_required',
      capability: sha256(CAPABILITY),
    })
  })

  it('registers an attestor and a capability, and keeps their text from the terminal', async () => {
    await as('attestor', 'attestor', 'register', 'urn:\u001b[2Jus')
    await as('attestor', 'attestor', 'namespace', CAPABILITY, '--schema', 'urn:kyc')
    expect((await run('attestor', 'show', await address('attestor'))).stdout).toContain(
      'urn:\uFFFD[2Jus',
    )
    expect((await run('grant', 'show', file)).stdout).toMatch(
      /Validation +an attestation of kyc.tier-1.v1\n +by \w+\nReputation +tier 1 or higher/,
    )
  })

  it('lists a request until it is answered, and then the payment passes', async () => {
    await about('merchant', 'request', '--deadline', '2d')
    expect((await as('attestor', 'attestor', 'requests')).stdout).toMatch(
      new RegExp(`${await address('merchant')} +${CAPABILITY}`),
    )
    expect((await as('attestor', 'attestor', 'requests', 'kyc.tier1.v1')).stderr).toContain(
      'is not a registered capability',
    )
    writeFileSync(join(folder, 'claim.txt'), 'checked')
    await about('attestor', 'respond', '--expires', '90d', '--claim', 'claim.txt')
    expect(await json(as('attestor', 'attestor', 'requests', CAPABILITY, '--json'))).toEqual([])
    expect(await about('merchant', 'close')).toMatchObject({ status: 0 })

    expect((await json(pay())).receipt.attestor).toBe(await address('attestor'))
    expect(
      await json(
        run('reputation', await address('merchant'), '--rater', await address('rater'), '--json'),
      ),
    ).toMatchObject({ payments: 1, tier: 1 })
  })

  it('revokes, and keeps the trail', async () => {
    expect(await about('owner', 'revoke')).toMatchObject({
      status: 1,
      stderr: expect.stringContaining('no attestation of that subject'),
    })
    await about('attestor', 'revoke', '--reason', 'fraud')
    expect((await json(pay())).error.denial.reason).toBe('AttestationRevoked')
    expect(
      await json(run('attestor', 'show', await address('merchant'), CAPABILITY, '--json')),
    ).toMatchObject([
      {
        standing: 'revoked',
        claimHash: sha256('checked'),
        revocation: { reasonHash: sha256('fraud') },
      },
    ])
  })
})
