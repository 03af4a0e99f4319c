"""Pretrained speech encoders as front ends. They run on numpy; the extra fetches and reads them."""
