// SPDX-License-Identifier: MIT
pragma solidity ^0.8.28;

import {NotAuthorized, PermitFailed} from "../interfaces/Errors.sol";
import {Permit, Status, Terms} from "../interfaces/Types.sol";
import {PermitToken} from "./fixtures/PermitToken.sol";
import {TestToken} from "./fixtures/TestToken.sol";
import {GateTest} from "./helpers/GateTest.sol";
import {VM} from "./helpers/Vm.sol";

contract PermitTest is GateTest {
    PermitToken private permitToken = new PermitToken();

    function setUp() public override {
        super.setUp();
        _useToken(permitToken);
        _approve(0);
    }

    function testCreateWithPermitApprovesTheGate(uint256 value) public {
        value = _bound(value, PRICE, type(uint256).max);

        address grant = _createWith(address(0), _permit(OWNER_KEY, value));

        VM.assertEq(token.allowance(owner, address(gate)), value);
        _pay(grant, PRICE);
        _assertPaid(grant, 1, PRICE);
    }

    function testAmendWithPermitCanLowerTheApproval() public {
        address old = _createWith(address(0), _permit(OWNER_KEY, BUDGET));

        address grant = _createWith(old, _permit(OWNER_KEY, PRICE));

        _assertStatus(old, Status.Revoked);
        _assertStatus(grant, Status.Active);
        VM.assertEq(token.allowance(owner, address(gate)), PRICE);
    }

    function testFrontRunPermitStillCreatesTheGrant() public {
        Permit memory permit = _permit(OWNER_KEY, BUDGET);
        VM.prank(stranger);
        permitToken.permit(owner, address(gate), BUDGET, END, permit.v, permit.r, permit.s);

        address grant = _createWith(address(0), permit);

        VM.assertEq(token.allowance(owner, address(gate)), BUDGET);
        _assertStatus(grant, Status.Active);
    }

    function testStrangerCannotUseTheOwnersPermitForOtherTerms() public {
        Permit memory permit = _permit(OWNER_KEY, BUDGET);
        Terms memory terms = _terms();
        terms.agent = payee;

        VM.expectRevert(_error(NotAuthorized.selector, stranger));
        VM.prank(stranger);
        gate.createWithPermit(address(0), terms, permit);

        terms.owner = stranger;
        VM.expectRevert(PermitFailed.selector);
        VM.prank(stranger);
        gate.createWithPermit(address(0), terms, permit);
    }

    function testBadPermitWithTooSmallAnApprovalUndoesTheAmendment(uint256 approval) public {
        address old = _create();
        _approve(_bound(approval, 0, BUDGET - 1));
        Permit memory permit = _permit(STRANGER_KEY, BUDGET);

        VM.expectRevert(PermitFailed.selector);
        _createWith(old, permit);
        _assertStatus(old, Status.Active);
    }

    function testExpiredPermitFails() public {
        Permit memory permit = _permit(OWNER_KEY, BUDGET);
        Terms memory terms = _terms();
        terms.end = END + 1 days;
        VM.warp(END + 1);

        VM.expectRevert(PermitFailed.selector);
        VM.prank(owner);
        gate.createWithPermit(address(0), terms, permit);
    }

    function testTokenWithoutPermitFails() public {
        Permit memory permit = _permit(OWNER_KEY, BUDGET);
        token = new TestToken(6);

        VM.expectRevert(PermitFailed.selector);
        _createWith(address(0), permit);
    }

    function _createWith(address old, Permit memory permit) private returns (address) {
        VM.prank(owner);
        return gate.createWithPermit(old, _terms(), permit);
    }

    function _permit(uint256 key, uint256 value) private view returns (Permit memory) {
        (uint8 v, bytes32 r, bytes32 s) =
            VM.sign(key, permitToken.permitDigest(owner, address(gate), value, END));
        return Permit(value, END, v, r, s);
    }
}
