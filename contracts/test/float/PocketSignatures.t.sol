// SPDX-License-Identifier: MIT
pragma solidity ^0.8.28;

import {LibClone} from "solady/utils/LibClone.sol";
import {NoSuchGrant, NotAuthorized} from "../../interfaces/Errors.sol";
import {IGrant} from "../../interfaces/IGrant.sol";
import {Terms} from "../../interfaces/Types.sol";
import {AuthorizationToken} from "../fixtures/AuthorizationToken.sol";
import {Multisig} from "../fixtures/Multisig.sol";
import {FloatTest} from "../helpers/FloatTest.sol";
import {VM} from "../helpers/Vm.sol";

contract PocketSignaturesTest is FloatTest {
    address private grant;

    function setUp() public override {
        super.setUp();
        grant = _filled(_floatTerms());
    }

    function testTokenPaysFromThePocket(uint256 seed, bytes32 nonce) public {
        uint256 value = _bound(seed, 1, MAX_PAYMENT);
        _buy(grant, _purchase(value, nonce));
        VM.assertEq(token.balanceOf(payee), value);
        _assertHeld(grant, FLOAT - value);
    }

    function testEveryFieldIsBoundToTheDigest(uint256 seed) public view {
        uint256 change = _bound(seed, 1, PRICE);
        for (uint256 field; field < 5; ++field) {
            IGrant.Purchase memory purchase = _purchase(PRICE, 0);
            bytes32 digest = _signPurchase(grant, purchase);
            if (field == 0) purchase.to = address(uint160(payee) ^ uint160(change));
            if (field == 1) purchase.value += change;
            if (field == 2) purchase.validAfter += change;
            if (field == 3) purchase.validBefore -= change;
            if (field == 4) purchase.nonce = bytes32(change);

            VM.assertFalse(_accepts(grant, digest, abi.encode(purchase)));
            VM.assertFalse(_accepts(grant, _purchaseDigest(grant, purchase), abi.encode(purchase)));
            VM.assertTrue(_allows(grant, purchase));
        }
    }

    function testAgentCannotSignAnyOtherMessage(bytes32 digest) public view {
        _assertRefusedWhenSigned(digest);
    }

    function testAnotherTokensDomainIsRefused() public {
        _assertRefusedWhenSigned(
            new AuthorizationToken().digestOf(_order(grant, _purchase(PRICE, 0)))
        );
    }

    function testSignatureForAnotherGrantIsRefused() public {
        address other = _filled(_floatTerms());
        IGrant.Purchase memory purchase = _purchase(PRICE, 0);
        bytes32 digest = _signPurchase(other, purchase);

        VM.assertTrue(_accepts(other, digest, abi.encode(purchase)));
        VM.assertFalse(_accepts(grant, digest, abi.encode(purchase)));
        VM.assertFalse(_accepts(grant, _purchaseDigest(grant, purchase), abi.encode(purchase)));
    }

    function testOnlyTheAgentsKeySigns() public view {
        IGrant.Purchase memory purchase = _purchase(PRICE, 0);
        bytes32 digest = _purchaseDigest(grant, purchase);
        for (uint256 key = OWNER_KEY; key <= STRANGER_KEY; ++key) {
            purchase.signature = _sign(key, digest);
            VM.assertEq(_accepts(grant, digest, abi.encode(purchase)), key == AGENT_KEY);
        }
    }

    function testLookAlikeCloneAcceptsNothing() public {
        address code = VM.computeCreateAddress(address(gate), 1);
        address clone = LibClone.clone(code, IGrant(grant).terms());
        VM.assertEq(clone.code, grant.code);
        IGrant.Purchase memory purchase = _purchase(PRICE, 0);
        bytes32 digest = _signPurchase(clone, purchase);

        VM.expectRevert(_error(NoSuchGrant.selector, clone));
        IGrant(clone).isValidSignature(digest, abi.encode(purchase));
    }

    function testMalformedBytesAreRefused(bytes memory noise, uint256 seed) public view {
        IGrant.Purchase memory purchase = _purchase(PRICE, 0);
        bytes32 digest = _signPurchase(grant, purchase);
        bytes memory whole = abi.encode(purchase);
        // The last 31 bytes are only padding.
        bytes memory cut = new bytes(_bound(seed, 0, whole.length - 32));
        for (uint256 i; i < cut.length; ++i) {
            cut[i] = whole[i];
        }

        VM.assertTrue(_accepts(grant, digest, whole));
        VM.assertFalse(_accepts(grant, digest, cut));
        VM.assertFalse(_accepts(grant, digest, noise));
        VM.assertFalse(_accepts(grant, digest, purchase.signature));
        purchase.signature = noise;
        VM.assertFalse(_accepts(grant, digest, abi.encode(purchase)));
    }

    function testContractAgentSignsByErc1271() public {
        Terms memory terms = _floatTerms();
        terms.agent = address(new Multisig(agent, guardian));
        grant = _create(terms);
        IGrant.Purchase memory purchase = _purchase(PRICE, 0);
        bytes32 digest = _signPurchase(grant, purchase);

        VM.assertFalse(_accepts(grant, digest, abi.encode(purchase)));
        purchase.signature = bytes.concat(purchase.signature, _sign(GUARDIAN_KEY, digest));
        VM.assertTrue(_accepts(grant, digest, abi.encode(purchase)));
    }

    function testOnlyTheGateReleases(address anyone) public {
        VM.assume(anyone != address(gate));
        address[5] memory callers = [owner, agent, guardian, grant, anyone];
        for (uint256 i; i < callers.length; ++i) {
            VM.expectRevert(_error(NotAuthorized.selector, callers[i]));
            VM.prank(callers[i]);
            IGrant(grant).release(owner, 1);
        }
    }

    function _assertRefusedWhenSigned(bytes32 digest) private view {
        IGrant.Purchase memory purchase = _purchase(PRICE, 0);
        purchase.signature = _sign(AGENT_KEY, digest);
        VM.assertEq(
            IGrant(grant).isValidSignature(digest, abi.encode(purchase)), bytes4(0xffffffff)
        );
    }
}
