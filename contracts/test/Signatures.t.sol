// SPDX-License-Identifier: MIT
pragma solidity ^0.8.28;

import {BadSignature} from "../interfaces/Errors.sol";
import {IGate} from "../interfaces/IGate.sol";
import {Payment, Status, Terms} from "../interfaces/Types.sol";
import {CallingSigner} from "./fixtures/CallingSigner.sol";
import {WritingSigner} from "./fixtures/WritingSigner.sol";
import {GateTest} from "./helpers/GateTest.sol";
import {VM} from "./helpers/Vm.sol";

contract SignaturesTest is GateTest {
    /// The order of secp256k1.
    uint256 private constant ORDER =
        0xfffffffffffffffffffffffffffffffebaaedce6af48a03bbfd25e8cd0364141;

    address private grant;

    function setUp() public override {
        super.setUp();
        grant = _create();
    }

    function testAnyKeyCanBeTheAgent(uint256 key) public {
        key = _bound(key, OWNER_KEY + 1, ORDER - 1);
        _useAgent(VM.addr(key));
        Payment memory payment = _payment(grant, PRICE);

        _pay(payment, _sign(key, _digest(payment)));
        _assertPaid(grant, 1, PRICE);
    }

    function testOwnerGuardianAndStrangerCannotSignForTheAgent() public {
        Payment memory payment = _payment(grant, PRICE);

        _assertRefused(payment, _sign(OWNER_KEY, _digest(payment)));
        _assertRefused(payment, _sign(GUARDIAN_KEY, _digest(payment)));
        _assertRefused(payment, _sign(STRANGER_KEY, _digest(payment)));
    }

    function testSignatureCoversEveryField() public {
        for (uint256 field; field < 6; ++field) {
            Payment memory payment = _payment(grant, 1);
            bytes memory signature = _sign(payment);
            if (field == 0) payment.grant = _create();
            if (field == 1) payment.payee = stranger;
            if (field == 2) payment.amount = 1_000_000;
            if (field == 3) payment.ref = "another purchase";
            if (field == 4) ++payment.nonce;
            if (field == 5) --payment.deadline;

            _assertRefused(payment, signature);
        }
    }

    function testJunkSignatureIsRefused(bytes memory junk, bytes32 r, bytes32 s, uint8 v) public {
        Payment memory payment = _payment(grant, PRICE);

        _assertRefused(payment, junk);
        _assertRefused(payment, abi.encodePacked(r, s, v));
        _assertRefused(payment, bytes.concat(_sign(payment), hex"00", junk));
    }

    function testHighSSignatureIsRefused(bytes32 ref) public {
        Payment memory payment = _payment(grant, PRICE);
        payment.ref = ref;
        (uint8 v, bytes32 r, bytes32 s) = VM.sign(AGENT_KEY, _digest(payment));
        (v, s) = (v == 27 ? 28 : 27, bytes32(ORDER - uint256(s)));

        VM.assertEq(ecrecover(_digest(payment), v, r, s), agent);
        _assertRefused(payment, abi.encodePacked(r, s, v));
    }

    /// @dev EIP-2098 keeps the parity in the top bit of `s`.
    function test64ByteSignatureIsRefused(bytes32 ref) public {
        Payment memory payment = _payment(grant, PRICE);
        payment.ref = ref;
        (uint8 v, bytes32 r, bytes32 s) = VM.sign(AGENT_KEY, _digest(payment));

        _assertRefused(payment, abi.encodePacked(r, uint256(v - 27) << 255 | uint256(s)));
    }

    /// @dev As after a fork, where the gate and the grant exist on both chains.
    function testOtherChainsSignatureIsRefused(uint32 chainId) public {
        VM.assume(chainId != block.chainid);
        Payment memory payment = _payment(grant, PRICE);
        bytes memory signature = _sign(payment);
        bytes memory revocation = _sign(OWNER_KEY, _revocationDigest(grant));

        VM.chainId(chainId);

        _assertRefused(payment, signature);
        VM.expectRevert(BadSignature.selector);
        gate.revokeSigned(grant, owner, revocation);
        _pay(payment);
    }

    function testOtherGatesSignatureIsRefused() public {
        Payment memory payment = _payment(grant, PRICE);
        IGate real = gate;
        gate = _deployGate();
        bytes memory signature = _sign(payment);
        bytes memory revocation = _sign(OWNER_KEY, _revocationDigest(grant));
        gate = real;

        _assertRefused(payment, signature);
        VM.expectRevert(BadSignature.selector);
        gate.revokeSigned(grant, owner, revocation);
    }

    /// @dev A signature that recovers no key recovers the zero address.
    function testZeroSignerIsRefused() public {
        _assertRefused(_payment(grant, PRICE), new bytes(65));

        VM.expectRevert(BadSignature.selector);
        gate.revokeSigned(grant, address(0), new bytes(65));
    }

    function testAgentRelayingABadSignatureDoesNotVouchForIt() public {
        Payment memory payment = _payment(grant, PRICE);

        VM.prank(agent);
        _assertRefused(payment, _sign(STRANGER_KEY, _digest(payment)));
    }

    /// @dev The identity precompile echoes the selector, which is ERC-1271's answer for "valid".
    function testPrecompileAsAgentSignsNothing() public {
        _useAgent(address(4));

        _assertRefused(_payment(grant, PRICE), "");
    }

    function testContractWithoutErc1271SignsNothing() public {
        _useAgent(address(token));

        _assertRefused(_payment(grant, PRICE), "");
    }

    function testErc1271SignerThatWritesIsRefused() public {
        WritingSigner signer = new WritingSigner();
        _useAgent(address(signer));

        _assertRefused(_payment(grant, PRICE), "signed");
        VM.expectRevert(BadSignature.selector);
        gate.revokeSigned(grant, address(signer), "signed");
        VM.assertEq(signer.checks(), 0);
    }

    function testErc1271SignerThatCallsHasNoSideEffect() public {
        CallingSigner signer = new CallingSigner();
        _useAgent(address(signer));
        signer.plan(address(gate), abi.encodeCall(IGate.revoke, (grant)));

        _pay(_payment(grant, PRICE), "signed");
        _assertStatus(grant, Status.Active);
        _assertPaid(grant, 1, PRICE);

        // Outside the gate's check, the same plan works.
        signer.isValidSignature(0, "");
        _assertStatus(grant, Status.Revoked);
    }

    function _useAgent(address signer) private {
        Terms memory terms = _terms();
        terms.agent = signer;
        grant = _create(terms);
    }

    function _assertRefused(Payment memory payment, bytes memory signature) private {
        VM.expectRevert(BadSignature.selector);
        _pay(payment, signature);
    }
}
