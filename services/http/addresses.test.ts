import { expect, test } from 'vitest'
import { bareHost, isPublicAddress, parseListing } from './addresses.js'

test.each(
  `0.0.0.0 0.1.2.3 10.0.0.1 100.64.0.1 127.0.0.1 127.255.255.254 169.254.0.1 172.16.0.1
  172.31.255.255 192.0.0.1 192.0.2.1 192.168.1.1 198.18.0.1 224.0.0.1 240.0.0.1 255.255.255.255
  168.63.129.16 :: ::1 ::7f00:1 ::ffff:10.0.0.1 ::ffff:a9fe:1 64:ff9b::a00:1 2002:a00:1:: 2001::1
  2001:db8::1 fc00::1 fd00::1 fe80::1 fe80::1%eth0 fec0::1 ff02::1 4000::1 nonsense`.split(/\s+/),
)('%s is not public', (address) => expect(isPublicAddress(address)).toBe(false))

test.each(['11.0.0.1', '172.32.0.1', '100.128.0.1', '::ffff:11.0.0.1', '2a00::1'])(
  '%s is public',
  (address) => expect(isPublicAddress(address)).toBe(true),
)

test.each(['167772161', '0xa.1', '012.0.0.1', '10.1', '10.0.0.1.', '①⓪.0.0.1'])(
  'the host %s is 10.0.0.1',
  (host) => expect(bareHost(new URL(`http://${host}`))).toBe('10.0.0.1'),
)

test.each([
  ['10.0.0.0/8', 'a.test', '10.9.9.9', 80, true],
  ['10.0.0.0/8', 'a.test', '::ffff:10.9.9.9', 80, true],
  ['10.0.0.0/8', 'a.test', '192.168.0.1', 80, false],
  ['10.0.0.0/8', 'a.test', 'fd00::1', 80, false],
  ['10.0.0.1', 'a.test', '10.0.0.1', 1, true],
  ['10.0.0.1', 'a.test', '10.0.0.2', 1, false],
  ['10.0.0.1:80', 'a.test', '10.0.0.1', 80, true],
  ['10.0.0.1:80', 'a.test', '10.0.0.1', 81, false],
  ['fd00::1', 'a.test', 'fd00:0::1', 80, true],
  ['[fd00::1]:443', 'a.test', 'fd00::1', 80, false],
  ['A.test', 'a.test', '10.0.0.1', 80, true],
  ['a.test', 'b.a.test', '10.0.0.1', 80, false],
])('the entry %s, for %s at %s port %i: %s', (entry, name, address, port, listed) => {
  expect(parseListing([entry])({ name, address, port })).toBe(listed)
})

test.each(['', '*', 'http://a.test', 'a.test/x', 'a.test:70000', '10.0.0.0/33'])(
  'the entry %j is refused',
  (entry) => expect(() => parseListing([entry])).toThrow('is not a host name'),
)
