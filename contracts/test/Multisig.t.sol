// SPDX-License-Identifier: MIT
pragma solidity ^0.8.28;

import {BadSignature, InvalidTerms, NotAuthorized} from "../interfaces/Errors.sol";
import {IGate} from "../interfaces/IGate.sol";
import {Payment, Status, Terms} from "../interfaces/Types.sol";
import {Reasons} from "../libraries/Reasons.sol";
import {Multisig} from "./fixtures/Multisig.sol";
import {TestToken} from "./fixtures/TestToken.sol";
import {GateTest} from "./helpers/GateTest.sol";
import {VM} from "./helpers/Vm.sol";

contract MultisigTest is GateTest {
    uint256 private constant FIRST_KEY = 11;
    uint256 private constant SECOND_KEY = 12;

    Multisig private wallet = new Multisig(VM.addr(FIRST_KEY), VM.addr(SECOND_KEY));

    function testMultisigOwnerApprovesAndCreatesInOneTransaction() public {
        address grant = _createAsWallet();

        _pay(grant, PRICE);

        _assertPaid(grant, 1, PRICE);
        VM.assertEq(token.allowance(owner, address(gate)), BUDGET - PRICE);
    }

    function testMultisigOwnerPausesAndAmends() public {
        address old = _createAsWallet();

        _callGate(abi.encodeCall(IGate.setPaused, (old, true)));
        _assertDenied(old, PRICE, Reasons.KILL_SWITCH_ENGAGED);

        _callGate(abi.encodeCall(IGate.amend, (old, _terms())));
        _assertDenied(old, PRICE, Reasons.GRANT_REVOKED);
        _pay(_newestGrant(), PRICE);
    }

    function testMultisigOwnerSeesTheGatesError() public {
        owner = address(wallet);
        Terms memory terms = _terms();
        terms.budget = 0;
        (address[] memory targets, bytes[] memory data) =
            _confirmGateCall(abi.encodeCall(IGate.create, (terms)));

        VM.expectRevert(InvalidTerms.selector);
        _execute(targets, data);
    }

    function testMultisigOwnerRevokesOnlyWithBothMembers() public {
        address grant = _createAsWallet();
        bytes32 digest = _revocationDigest(grant);

        VM.expectRevert(_error(NotAuthorized.selector, VM.addr(FIRST_KEY)));
        VM.prank(VM.addr(FIRST_KEY));
        gate.revoke(grant);
        VM.expectRevert(BadSignature.selector);
        gate.revokeSigned(grant, owner, _sign(FIRST_KEY, digest));

        gate.revokeSigned(grant, owner, _signAsWallet(digest));
        _assertStatus(grant, Status.Revoked);
    }

    function testMultisigAgentSignsOnlyWithBothMembers(uint256 amount) public {
        agent = address(wallet);
        Payment memory payment = _payment(_create(), _bound(amount, 1, MAX_PAYMENT));
        bytes memory half = _sign(FIRST_KEY, _digest(payment));

        VM.expectRevert(BadSignature.selector);
        _pay(payment, half);
        VM.expectRevert(BadSignature.selector);
        _pay(payment, bytes.concat(half, half));

        _pay(payment, _signAsWallet(_digest(payment)));
        _assertPaid(payment.grant, 1, payment.amount);
    }

    function testMultisigAgentPaysAndRevokesByCall() public {
        agent = address(wallet);
        address grant = _create();

        _callGate(abi.encodeCall(IGate.pay, (_payment(grant, PRICE), new bytes32[](0), "")));
        _callGate(abi.encodeCall(IGate.revoke, (grant)));

        _assertPaid(grant, 1, PRICE);
        _assertStatus(grant, Status.Revoked);
    }

    function _createAsWallet() private returns (address) {
        owner = address(wallet);
        token.mint(owner, FUNDS);
        address[] memory targets = new address[](2);
        bytes[] memory data = new bytes[](2);
        (targets[0], targets[1]) = (address(token), address(gate));
        data[0] = abi.encodeCall(TestToken.approve, (address(gate), BUDGET));
        data[1] = abi.encodeCall(IGate.create, (_terms()));

        _confirm(targets, data);
        _execute(targets, data);
        return _newestGrant();
    }

    function _callGate(bytes memory call) private {
        (address[] memory targets, bytes[] memory data) = _confirmGateCall(call);
        _execute(targets, data);
    }

    function _confirmGateCall(bytes memory call)
        private
        returns (address[] memory targets, bytes[] memory data)
    {
        (targets, data) = (new address[](1), new bytes[](1));
        (targets[0], data[0]) = (address(gate), call);
        _confirm(targets, data);
    }

    function _confirm(address[] memory targets, bytes[] memory data) private {
        VM.prank(VM.addr(FIRST_KEY));
        wallet.confirm(targets, data);
    }

    function _execute(address[] memory targets, bytes[] memory data) private {
        VM.prank(VM.addr(SECOND_KEY));
        wallet.execute(targets, data);
    }

    function _newestGrant() private view returns (address) {
        return gate.grantsOf(owner, address(0), 1)[0];
    }

    function _signAsWallet(bytes32 digest) private pure returns (bytes memory) {
        return bytes.concat(_sign(FIRST_KEY, digest), _sign(SECOND_KEY, digest));
    }
}
